"""The survey from pilot to map, behind both the nodes and the command line."""
