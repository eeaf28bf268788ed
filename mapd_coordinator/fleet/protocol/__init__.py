"""What passes between the server, the agents and the drivers."""
