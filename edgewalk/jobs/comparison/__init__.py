"""Samplers side by side, on a graph whose true values are known."""
