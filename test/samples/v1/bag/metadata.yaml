rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1797871813417609567
  duration:
    nanoseconds: 11042595679
  message_count: 315
  topics_with_message_count:
  - topic_metadata:
      name: /progress
      type: sgp_ipp_ros/msg/Progress
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 45
  - topic_metadata:
      name: /area
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 1
  - topic_metadata:
      name: /position
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 103
  - topic_metadata:
      name: /range
      type: sensor_msgs/msg/Range
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 102
  - topic_metadata:
      name: /samples
      type: sgp_ipp_ros/msg/Sample
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 61
  - topic_metadata:
      name: /waypoints
      type: sgp_ipp_ros/msg/Waypoints
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 3
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797871813417609567
    duration:
      nanoseconds: 11042595679
    message_count: 315
