"""The controller's problem and its references, and drives in closed and open loop."""
