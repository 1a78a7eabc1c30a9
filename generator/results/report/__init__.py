"""The report: one HTML page that needs nothing else."""

from generator.results.report.page import check_report, write_report

__all__ = ["check_report", "write_report"]
