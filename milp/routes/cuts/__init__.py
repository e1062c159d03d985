"""The families of cuts. Each states its inequality, its source and why it is valid."""
