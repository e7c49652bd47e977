"""The ways of drawing accounts, a module for each."""
