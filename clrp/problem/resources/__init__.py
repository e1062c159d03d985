"""What a route uses up, besides the first load. Each kind of resource is one module."""
