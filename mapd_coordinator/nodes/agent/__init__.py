"""The agent nodes."""
