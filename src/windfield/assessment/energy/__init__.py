"""The yield of a turbine at stations, masts and sites."""
