"""One small module for each file format, and the table that recognises them."""
