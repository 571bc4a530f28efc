"""Time and memory, beside other solvers."""
