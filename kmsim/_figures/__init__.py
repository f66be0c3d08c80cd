"""What all figures share: their style, and how text is set in them."""
