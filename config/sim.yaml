# A survey of the built-in lake by the built-in boat. `ros2 launch sgp_ipp_ros sim.launch.py --show-args` lists
# every parameter.

/**/planner:
  ros__parameters:
    settings_version: 1
    output: ~/surveys/sim
    pilot_budget_m: 500.0  # the lawnmower that the kernel is learned from
    budget_m: 1000.0       # the informative path, with the way back to the launch point
    margin_m: 4.0          # from the shore and the island

/**/mission:
  ros__parameters:
    output: ~/surveys/sim
    connection: udpout:127.0.0.1:14560
    arm: true              # nobody is there to arm a simulated boat
    clock: vehicle         # it runs faster than ROS time
    rate_hz: 4.0           # in simulated time
    sonar_timeout_s: 2.0   # in real time

/**/logger:
  ros__parameters:
    output: ~/surveys/sim
    stamps: header         # the boat's clock, however far from ROS time

/**/boat:
  ros__parameters:
    connection: udpout:127.0.0.1:14560
    speedup: 20.0
    seed: 0                # of the lake and the noise
    turn_rate_dps: 60.0
    gps_noise_m: 0.25
    sonar_noise_m: 0.03
