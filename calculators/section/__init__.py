"""The reliability of one section over its service life."""
