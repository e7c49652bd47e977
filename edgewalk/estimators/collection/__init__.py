"""Collections: a set of accounts read whole, from their lists of follows."""
