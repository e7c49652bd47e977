"""The edgecut weight of every edge."""
