"""A generated network of tens of millions of accounts, with known answers."""
