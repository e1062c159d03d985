"""What a command can do to one instance, as functions that return results."""
