"""The worst case over affine maps, in ℓ∞ and in Hilbert space: its value and its map."""
