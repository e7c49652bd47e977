"""From a file's content to a graph, a module for each format."""
