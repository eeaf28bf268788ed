"""Experiments: each runs from `mapd bench`, and writes its tables and plots to a folder."""
