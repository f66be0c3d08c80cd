"""A run against the bounds."""
