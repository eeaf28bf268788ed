"""The process that serves HTTP: a client of the fleet's public topics and services."""
