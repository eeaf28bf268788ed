"""The HTTP API, the live page and the floor editor."""
