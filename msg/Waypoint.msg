float64 latitude  # degrees, WGS 84
float64 longitude
