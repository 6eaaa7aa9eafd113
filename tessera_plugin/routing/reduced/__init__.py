"""A circuit reduced to blocks and integers for a search, and the way back to instructions."""
