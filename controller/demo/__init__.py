"""A whole line on one machine: a real daemon for each station, robots to work them, and simulated trains."""
