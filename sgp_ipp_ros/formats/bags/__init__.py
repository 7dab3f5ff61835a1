"""ROS bags without ROS: rosbag2 in MCAP and SQLite, and ROS 1."""
