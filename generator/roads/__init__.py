"""The road's surface and its geometry, as numbers and as symbols."""
