"""Release of motion, retiming and cuts."""
