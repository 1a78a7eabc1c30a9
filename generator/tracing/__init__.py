"""Runs a model's function, ours or a user's, and finds the errors in what it declares."""
