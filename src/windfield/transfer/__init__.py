"""Sources of wind, their errors, and the one weighing that gives the wind at any place."""
