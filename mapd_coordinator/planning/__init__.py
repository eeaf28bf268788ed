"""Distances, reservations, search and allocation policies."""
