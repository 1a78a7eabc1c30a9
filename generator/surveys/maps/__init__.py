"""From the pixels of an occupancy map to the two edges of its loop. All of it loads SciPy."""
