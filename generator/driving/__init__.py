"""Drives a model in time: with given inputs, or under the controller."""
