"""Scenarios: what to solve, as read from built-in names, scenario files and track files."""
