"""Measures of the ties whose two ends are readable."""
