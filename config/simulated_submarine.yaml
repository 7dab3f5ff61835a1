# As params_file, turns sim.launch.py or sitl.launch.py into a dive without GPS. Give origin:=LAT,LON too.

/**/mission:
  ros__parameters:
    settings_version: 1
    depth_m: 1.0
    dvl_topic: dvl
    forward_dvl: true

/**/logger:
  ros__parameters:
    dvl_topic: dvl
    depth_topic: pose
    heading_topic: pose
    position_topic: gps
    estimate_topic: position
