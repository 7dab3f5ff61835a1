"""A simulated boat or submarine that speaks MAVLink 2 and has ArduPilot's habits."""
