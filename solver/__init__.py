"""Linear and mixed-integer programs: one way to state them, with SCIP and HiGHS behind it."""
