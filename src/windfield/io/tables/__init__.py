"""The one table engine: from bytes to checked columns of text, numbers and dates."""
