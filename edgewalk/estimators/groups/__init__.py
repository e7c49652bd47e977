"""Estimates for each group of accounts, and the differences between groups."""
