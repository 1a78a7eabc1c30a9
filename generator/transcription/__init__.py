"""The minimum-time problem as a collocation NLP: point functions, meshes and their schedule."""
