"""The clock, compiling, threads, files and errors."""
