"""A report's content, and its files: the page, the tables and the figures."""
