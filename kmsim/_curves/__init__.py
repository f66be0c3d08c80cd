"""A rate curve, and what a researcher does with one: its law, a published bound, a table."""
