"""The web panel: a process of its own, and a client of each station's control socket."""
