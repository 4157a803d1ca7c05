"""Conflict-free takeoff scheduling for air taxi networks."""
