"""Timed solves, each in a process of its own."""
