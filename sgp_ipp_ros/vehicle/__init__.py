"""Flying a route safely on ArduPilot, and a simulated vehicle to fly it on."""
