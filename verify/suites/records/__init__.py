"""The table of records, and adding to it."""
