"""The worst case in Hilbert space."""
