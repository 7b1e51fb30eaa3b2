"""The reliability of a deck slab, after Shiraki, Matsuho and Takaoka."""
