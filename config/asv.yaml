# A boat with ArduPilot Rover, and a sonar wired to the autopilot. Give the budget at launch: budget_m:=2000.
# `ros2 launch sgp_ipp_ros asv.launch.py --show-args` lists every parameter.

/**/planner:
  ros__parameters:
    settings_version: 1
    margin_m: 6.0                    # FENCE_MARGIN, plus the width of the boat's tightest U-turn

/**/mission:
  ros__parameters:
    connection: /dev/ttyAMA0,921600  # a Raspberry Pi's pins 8 and 10
    area: ""                         # none: survey the fence that is on the autopilot
    arm: false                       # the operator arms
    battery_reserve_percent: 20.0

/**/logger:
  ros__parameters:
    position_topic: position
    heading_topic: pose              # roll and pitch correct each range
    sensor_topic: range              # or a driver's topic, for a sonar on the computer
