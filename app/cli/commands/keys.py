"""`vertisync keys`."""

from pathlib import Path
from typing import Annotated

import typer


def keys(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path("keys")) -> None:
    """Make CURVE keys for a run across machines.

    The hub needs hub.key_secret and each role's .key. A participant needs hub.key and its role's .key_secret.

    \b
    Example:
      vertisync keys keys
    """
    from vertisync.bus.keys import OWNERS, make_keys
    from vertisync.runtime.logs import printable

    make_keys(folder)
    print(printable(f"Wrote a .key and a .key_secret to {folder} for each of: {', '.join(OWNERS)}"))
