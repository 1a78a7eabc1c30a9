"""The two ways to solve a Problem. Both return the same Solution."""
