"""The nodes that move robots."""
