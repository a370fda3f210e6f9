"""What was measured: the Network, its selection, quality flags and simulation."""
