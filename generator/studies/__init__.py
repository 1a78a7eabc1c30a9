"""Many solves at once: sweeps, and the two back ends timed side by side."""
