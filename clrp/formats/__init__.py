"""One module a file format. Parsers take text; `instances` and `solutions` pick the parser."""
