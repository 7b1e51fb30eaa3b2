"""Which column of a survey holds what, and which lane each row belongs to."""
