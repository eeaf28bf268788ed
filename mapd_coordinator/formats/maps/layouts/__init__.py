"""Other fleet managers' graphs, and the grids that they make."""
