"""The best steps or weights within a family of schemes."""
