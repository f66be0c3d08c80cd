"""Proofs in rational arithmetic: writing them, and reading them through the checker."""
