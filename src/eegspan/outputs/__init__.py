"""All the tables and figures that a study ends in: the main ones, and those of its topics."""
