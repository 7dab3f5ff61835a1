# A bag through the real logger and planner. Give bag:=PATH. The logger's topics are found in the bag.

/**/player:
  ros__parameters:
    settings_version: 1
    speedup: 100.0

/**/logger:
  ros__parameters:
    output: ~/surveys/replay

/**/planner:
  ros__parameters:
    output: ~/surveys/replay
    map_only: true  # the track is already flown
