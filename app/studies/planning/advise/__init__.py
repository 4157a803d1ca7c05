"""Single changes, ranked by the waiting that they save."""
