"""Moving a job on, a round at a time."""
