"""The journal, and what goes into it."""
