"""What a precision will cost."""
