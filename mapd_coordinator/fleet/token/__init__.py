"""The token's lease, and the check of what its holder commits."""
