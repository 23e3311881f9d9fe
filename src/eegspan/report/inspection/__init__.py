"""The page on which one recording is seen before and after cleaning. Matplotlib would be too slow."""
