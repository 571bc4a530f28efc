"""Benchmarks and long validations. Run a module from the top folder, with python -m."""
