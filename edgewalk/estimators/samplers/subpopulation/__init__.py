"""Drawing from a directory for the accounts that meet ``--where``."""
