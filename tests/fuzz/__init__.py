"""Fuzzes the readers that are racegen's own. CONTRIBUTING.md says how to run it."""
