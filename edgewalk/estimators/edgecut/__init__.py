"""Edgecut weights from a crawl: pairs of walks, and a module for each estimator."""
