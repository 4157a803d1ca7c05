"""The booking engine that every policy plans on: what is reserved, and where one more flight fits."""
