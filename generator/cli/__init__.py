"""The command line. Nothing else in racegen prints."""
