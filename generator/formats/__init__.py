"""Other people's files, in and out: one module for each format, and no geometry."""
