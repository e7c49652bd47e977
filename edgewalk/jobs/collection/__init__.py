"""Making a collection, and the graph and tables of a stored one."""
