"""Results, checks, bounds and reports."""
