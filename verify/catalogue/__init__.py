"""The public instances: their names, files and best known costs."""
