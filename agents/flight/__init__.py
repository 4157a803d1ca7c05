"""Bridges to flight simulators, which take the `flight` role on the bus."""
