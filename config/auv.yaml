# A submarine with ArduSub and a DVL on a ROS driver. Give budget_m, and origin:=LAT,LON if there is no GPS.
# `ros2 launch sgp_ipp_ros auv.launch.py --show-args` lists every parameter.

/**/planner:
  ros__parameters:
    settings_version: 1
    margin_m: 8.0              # dead reckoning drifts
    speed_mps: 0.7

/**/mission:
  ros__parameters:
    connection: udpin:127.0.0.1:14550  # BlueOS keeps 14550 for itself: see docs/field-guide.md
    depth_m: 2.0               # to follow the bottom instead: depth_m:=none height_m:=3
    dvl_topic: dvl/data
    forward_dvl: true          # its motion and altitude; false if something else feeds them to the autopilot

/**/logger:
  ros__parameters:
    sensor_topic: dvl/data     # its altitude
    dvl_topic: dvl/data
    depth_topic: pose
    heading_topic: pose
    position_topic: gps        # published only while there is a satellite fix
    estimate_topic: position
