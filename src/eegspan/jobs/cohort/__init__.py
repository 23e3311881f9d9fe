"""The job that gathers the cohort, and its parts."""
