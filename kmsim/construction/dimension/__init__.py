"""The worst case in ℓ∞ of a given dimension: Halpern's square, and a search for any scheme."""
