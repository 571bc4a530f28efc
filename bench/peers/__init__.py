"""Other solvers, for bench/speed to race."""
