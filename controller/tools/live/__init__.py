"""The hardware-in-the-loop bench: scenario files played against real daemons."""
