"""Tasks from their arrival to their end."""
