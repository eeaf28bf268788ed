"""Master control for VDA 5050 vehicles."""
