"""From a list of cones, in any order, to the two edges of their course."""
