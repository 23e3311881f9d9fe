"""Finding the same data under two ids."""
