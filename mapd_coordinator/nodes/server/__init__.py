"""The token server node."""
