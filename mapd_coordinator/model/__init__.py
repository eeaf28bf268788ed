"""Plain values: warehouse, tasks and routes."""
