"""Measures, the independent trace checker, pages and plots."""
