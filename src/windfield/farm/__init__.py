"""Turbines that stand together: their wakes, and what the farm then yields."""
