"""Measures that read feeds."""
