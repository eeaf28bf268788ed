"""From a timed path to a moving robot."""
