"""Running a job again from what it read."""
