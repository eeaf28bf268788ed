"""Who is in the fleet, and in what state."""
