"""What ``forget`` does to stored data."""
