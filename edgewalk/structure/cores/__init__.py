"""(alpha, beta)-communities and their cores."""
