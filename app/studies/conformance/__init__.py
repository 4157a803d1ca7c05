"""Putting an outside participant through a short run, and saying what it got wrong."""
