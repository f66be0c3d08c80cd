"""Problems on which a scheme is exactly as slow as its bounds."""
