"""Zones to avoid, from the user's file to the entries of a scenario."""
