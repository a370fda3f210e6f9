"""Folds and scores, for any model with fit and predict."""
