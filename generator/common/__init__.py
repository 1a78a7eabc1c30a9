"""What every other part needs: errors, arrays, users' code, and careful reading and writing."""
