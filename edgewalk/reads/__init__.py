"""What a job can read besides profiles and follow lists, a module for each kind."""
