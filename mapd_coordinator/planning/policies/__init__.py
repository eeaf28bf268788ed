"""Who takes which task."""
