"""The back end with no compiler: `casadi.nlpsol`, and a NumPy twin of the C that it needs."""
