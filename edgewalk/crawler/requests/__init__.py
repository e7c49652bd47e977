"""The requests that answer a need, and the loop that sends them."""
