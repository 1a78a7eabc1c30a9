"""One interface for solving a problem, its two back ends, and saved solutions."""
