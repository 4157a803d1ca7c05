"""Policies and optimisation, as functions of a snapshot."""
