"""From a page of a feed to its posts. Their text is searched here, and goes no further."""
