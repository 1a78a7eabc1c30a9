"""What becomes of a Solution: summaries, CSV files and figures."""
