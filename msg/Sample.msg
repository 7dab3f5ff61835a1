# One measurement, with the position that the vehicle had at the header's time.
std_msgs/Header header
float64 latitude        # degrees, WGS 84
float64 longitude
float64 depth           # of the bottom, in metres below the surface; or the value of another quantity
float64 position_sigma  # metres, NaN if unknown
float64 sensor_depth    # metres of `depth` that lie above a submarine's sonar
float64 roll            # degrees to starboard; each angle is NaN if unknown
float64 pitch           # degrees, bow up
float64 heading         # degrees from north
string quantity         # "depth", or what else `depth` holds
