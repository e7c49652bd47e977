"""The map of a collection: its communities, brokers, cores and weights."""
