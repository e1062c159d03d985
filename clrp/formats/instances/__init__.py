"""Instance files, a module a format. `reader` tells them apart."""
