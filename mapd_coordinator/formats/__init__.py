"""Map, task and trace files."""
