"""Batteries' levels, the chargers, and who charges when."""
