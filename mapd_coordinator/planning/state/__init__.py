"""What planners read: routes, reservations, distances and the task queue."""
