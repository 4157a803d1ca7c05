"""`python -m vertisync`."""

import sys
from pathlib import Path

# Python puts the user's folder first, where a file in it would take the place of a library.
if sys.path[0] == str(Path.cwd()):
    sys.path.append(sys.path.pop(0))

from vertisync.cli import main

main()
