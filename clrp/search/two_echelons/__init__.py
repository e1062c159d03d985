"""The search with plants: it chooses the trunk routes, under which one echelon is left."""
