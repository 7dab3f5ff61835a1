"""Each node's parameters. Nothing here needs ROS, so a launch can check them before it starts anything."""
