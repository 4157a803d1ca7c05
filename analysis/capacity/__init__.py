"""How much demand a network can carry."""
