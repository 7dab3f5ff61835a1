/**/planner:
  ros__parameters:
    settings_version: 1
    output: survey
    budget_m: 80.0
    start: 47.00008995,8.00013148
    end: start
    margin_m: 4.0
    speed_mps: 1.5
    waypoints: 6
    sensing: continuous
    kernel: ''
    seed: 0
    pilot_budget_m: 40.0
    cell_m: ''
    pilot: ''
    model: ''
    map_period_s: 10.0
/**/mission:
  ros__parameters:
    settings_version: 1
    output: survey
    area: ''
    upload_fence: false
    replace_fence: false
    arm: true
    autostart: true
    depth_m: ''
    height_m: ''
    origin: ''
    rate_hz: 1.0
    sonar_timeout_s: 2.0
    stall_timeout_s: 30.0
    battery_reserve_percent: 20.0
    link: mavlink
    connection: udpout:127.0.0.1:44084
    system_id: ''
    mavros_namespace: mavros
    clock: vehicle
    dvl_topic: ''
    forward_dvl: false
/**/logger:
  ros__parameters:
    settings_version: 1
    output: survey
    position_topic: position
    sensor_topic: range
    sensor_field: ''
    quantity: depth
    min_confidence: 50.0
    depth_topic: ''
    heading_topic: ''
    dvl_topic: ''
    estimate_topic: ''
    origin: ''
    drift_percent: 2.0
    stamps: header
    record: ''
/**/boat:
  ros__parameters:
    speed_mps: 1.5
    turn_rate_dps: 60.0
    gps_noise_m: 0.25
    sonar_noise_m: 0.03
    range_m: 50000.0
    submarine: false
    gps: true
    seed: 0
    settings_version: 1
    area: ''
    bottom: ''
    connection: udpout:127.0.0.1:44084
    start: 47.00008995,8.00013148
    speedup: 10.0
