# How the vehicle moves, as the planner assumes. The mission node needs it for the paths that it lays itself.
float64 speed          # metres a second through the water
float64 turn_radius    # metres; 0 if it turns on the spot
float64 current_east   # metres a second
float64 current_north
