"""Runs the steps and returns their results: numbers, no drawing."""
