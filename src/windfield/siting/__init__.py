"""Where a turbine may stand, and the search for the best such places."""
