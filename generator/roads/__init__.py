"""Roads: profiles along a centreline, the surface that they span, and track files."""
