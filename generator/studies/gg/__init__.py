"""A car's g-g diagram, found from its model."""
