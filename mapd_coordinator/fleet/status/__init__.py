"""Who waits for whom and why, in words."""
