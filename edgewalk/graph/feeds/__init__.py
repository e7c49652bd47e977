"""Posts in memory, which stand in for a network's feeds."""
