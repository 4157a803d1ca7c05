"""Reading, checking and building scenarios."""
