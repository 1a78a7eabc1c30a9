"""From the raw points of a track file to a smooth road."""
