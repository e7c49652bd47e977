"""The processes that advance the service's jobs."""
