"""Judge a table of claims, as a paper prints it."""
