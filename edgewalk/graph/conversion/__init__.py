"""Turn an edge list of any size into a mapped file."""
