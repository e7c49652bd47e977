"""A module for each API, and what they share."""
