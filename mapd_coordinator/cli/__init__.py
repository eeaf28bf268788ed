"""The mapd command."""
