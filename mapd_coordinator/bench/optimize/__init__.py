"""Places parking, chargers and stations, judged by simulation."""
