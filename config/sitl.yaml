# ArduPilot SITL on this computer, over a known bottom: see docs/sitl.md. Give area, bottom and budget_m.

/**/planner:
  ros__parameters:
    settings_version: 1
    output: ~/surveys/sitl
    margin_m: 6.0           # the motorboat needs 4 m to turn round

/**/mission:
  ros__parameters:
    output: ~/surveys/sitl
    connection: tcp:127.0.0.1:5760
    upload_fence: true
    arm: true               # nobody is there to arm a simulated vehicle
    clock: vehicle          # SITL may run faster than ROS time
    rate_hz: 5.0
    sonar_timeout_s: 2.0

/**/logger:
  ros__parameters:
    output: ~/surveys/sitl
    stamps: header

/**/sitl_sensors:
  ros__parameters:
    sonar_noise_m: 0.03
