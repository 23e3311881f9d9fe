"""The further tables and figures of an analysis or norm. Each folder holds all of one topic."""
