"""What the terminal, a notebook, the report and the dashboard all show of a result."""
