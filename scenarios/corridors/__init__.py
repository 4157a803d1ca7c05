"""Laying out corridors so that any plan that keeps rule 2 also keeps the separation minima."""

from vertisync.scenarios.corridors.aircraft import Aircraft
from vertisync.scenarios.corridors.layout import Layout, lay_out

__all__ = ["Aircraft", "Layout", "lay_out"]
