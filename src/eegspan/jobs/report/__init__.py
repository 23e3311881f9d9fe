"""The job that writes the report, and its parts."""
