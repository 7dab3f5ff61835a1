# A path to fly, with the rules that still bind it if the vehicle must rejoin it.
std_msgs/Header header
uint32 number      # from 1; a path replaces those of lower numbers
string name
Waypoint[] points  # from start to end
float64 budget     # metres
float64 margin     # metres from the area's edge
Waypoint home      # where `return` and a low battery lead
bool must_finish   # when the budget runs short, make for the last point instead of stopping
