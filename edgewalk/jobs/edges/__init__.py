"""Weighing edges that the user names. This shares the cache with jobs, and is not stored."""
