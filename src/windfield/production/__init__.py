"""From wind to energy: power curves, air, the long term, and the yield with its uncertainty."""
