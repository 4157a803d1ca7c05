"""One cycle of the VertiSync policy: a bound, a construction, and a MILP where they do not meet."""
