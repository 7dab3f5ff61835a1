std_msgs/Header header
string state       # waiting, ready, loading, flying, holding, paused or yielded
string detail      # what it does or waits for, in words
Waypoint position  # NaN if unknown
uint32 route       # the number of the path, 0 before the first
uint32 reached     # waypoints passed
uint32 total
float64 distance   # metres flown on this path
bool finished
bool cut_short     # by abort, return or a low battery
