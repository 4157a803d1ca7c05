"""Linear and mixed-integer programs: one way to state them, with SCIP and HiGHS behind it."""

import os
import sys

if sys.platform == "win32":
    # SCIP comes with Intel's Fortran library there, which would answer Ctrl-C by aborting the process.
    os.environ.setdefault("FOR_DISABLE_CONSOLE_CTRL_HANDLER", "1")
