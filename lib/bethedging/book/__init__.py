"""Building the book: the command line, and a Sphinx extension."""
