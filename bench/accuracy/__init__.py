"""Errors against exact and published values."""
