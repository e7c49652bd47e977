"""What the dashboard shows of a collection: how far it has come, and its map."""
