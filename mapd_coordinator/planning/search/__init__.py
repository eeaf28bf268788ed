"""Finds routes among the reservations."""
