"""A scenario drafted from a user's own tables."""
