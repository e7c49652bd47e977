"""What a job can estimate, a module for each."""
