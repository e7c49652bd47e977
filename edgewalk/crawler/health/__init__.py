"""Failing servers, and when to try them again."""
