"""Text, tables, pictures and files for people to read."""
