"""A job as a file for a colleague."""
