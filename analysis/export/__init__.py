"""A network and its flights in the formats of other programs."""
