"""The cheapest design that meets a target for the wait."""
