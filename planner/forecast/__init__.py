"""The demand to come, estimated from the requests of the past alone."""
