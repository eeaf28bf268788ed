"""Text, numbers, tables and YAML, as people save them."""
