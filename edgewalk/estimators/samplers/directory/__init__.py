"""Drawing accounts from a directory that lists them all, with no walk and no start."""
