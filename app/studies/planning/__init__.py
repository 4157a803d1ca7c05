"""What to build and what helps: `size` and `advise`, which both try changes to a scenario on the same days."""
