"""Packages, containers and long runs of the service."""
