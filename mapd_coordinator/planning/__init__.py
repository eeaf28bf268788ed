"""TravelTimes, reservations, search and allocation policies."""
