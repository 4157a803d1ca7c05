"""Many runs of one scenario, over values and seeds."""
