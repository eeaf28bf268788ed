"""The policy that plans for the whole fleet at once."""
