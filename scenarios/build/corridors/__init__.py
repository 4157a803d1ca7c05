"""Laying out corridors so that any plan that keeps rule 2 also keeps the separation minima."""
