"""Betweenness of edges and of nodes."""
