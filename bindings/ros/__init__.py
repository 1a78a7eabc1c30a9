"""The ROS 2 nodes of a built folder. A package's copy of them runs on the car."""
