"""What becomes of a Solution: summaries, CSV files, figures and the report."""
