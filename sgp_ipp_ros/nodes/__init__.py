"""ROS 2 nodes: thin shells round the floors below."""
