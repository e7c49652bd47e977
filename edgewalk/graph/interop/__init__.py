"""Graphs from other libraries, and results back into them."""
