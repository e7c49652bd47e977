"""From a file to a table's cells: unpack, decode, find the layout, split."""
