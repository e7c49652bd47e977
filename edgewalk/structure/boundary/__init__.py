"""Boundary vicinity, and the activity of boundary nodes."""
