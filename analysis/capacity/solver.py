"""SCIP, set up for many small solves."""

from typing import Any, TypeAlias

from pyscipopt import Model

# PySCIPOpt's models, variables and expressions carry no types.
Scip: TypeAlias = Any

TOLERANCE = 1e-6


def new_model() -> Scip:
    model = Model()
    model.hideOutput()
    # Leave Ctrl-C to Python, or a search that was cut short would pass for a finished one.
    model.setParam("misc/catchctrlc", False)
    return model
