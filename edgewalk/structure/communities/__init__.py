"""Methods that divide a graph into communities."""
