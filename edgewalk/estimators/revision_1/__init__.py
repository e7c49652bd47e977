"""The method of revision 1, where it differs from today's. Its stored jobs still follow it."""
