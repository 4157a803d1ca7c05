"""The simulated world: Mesa vehicles and vertiports, and the BlueSky bridge."""
