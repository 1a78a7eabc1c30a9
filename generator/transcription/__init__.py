"""The minimum-time problem as a collocation NLP, and the plan that solves it."""
