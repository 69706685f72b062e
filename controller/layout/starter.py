"""The line file that `lineclear init` writes."""

STARTER = """\
# A Lineclear line file: two stations and the block section between them.
# Nothing is wired yet, so both stations are simulated, and one daemon can run them both.
#
#   lineclear check FILE     hold it against the format and the rule book
#   lineclear demo FILE      watch trains run on it
#   lineclear run FILE       run it, and work it from another terminal with: lineclear at ALP why BEL
format = 1
name = "My line"

# [timing]
# time_release = 120         # seconds for which a cancelled Line Clear is still held

[[sections]]
stations = ["ALP", "BEL"]
line = "double"              # or "single"
instrument = "sge"           # or "axle-counter"; on a single line "handle", "push-button" or "token"
# key_file = "alp-bel.key"   # for a daemon at each end; make it with: lineclear keygen alp-bel.key

[stations.ALP]
name = "Alipur"
class = "B"                  # "A", "B", "C", or "D" for a halt
signalling = "multiple-aspect"

# The end of Alipur that faces Bela.
[stations.ALP.ends.BEL]
signals = ["distant", "home", "starter", "advanced-starter"]
overlap_m = 180              # in prototype metres, whatever the scale
# link = "listen://127.0.0.1:7401"

# To wire Alipur, describe its board, and say which channel is which.
# An input is 1 when the safe fact is proved; "!rack:0" inverts a channel.
#
# [stations.ALP.devices.rack]
# type = "modbus"
# url = "tcp://127.0.0.1:5021"
# fail_safe = "watchdog"     # how its relays fall if the daemon dies
#
# [stations.ALP.ends.BEL.inputs]
# exit_clear = "rack:0"      # the track just past the Last Stop Signal
# overlap_clear = "rack:1"   # the track inside the First Stop Signal
# arrival_clear = "rack:2"   # the next track inside
# home_on = "rack:3"         # the reception signals are at ON
#
# [stations.ALP.ends.BEL.outputs]
# lss_off = "rack:0"         # lets the Last Stop Signal clear

[stations.BEL]
name = "Bela"
class = "B"
signalling = "multiple-aspect"

[stations.BEL.ends.ALP]
signals = ["distant", "home", "starter", "advanced-starter"]
overlap_m = 180
# link = "tcp://127.0.0.1:7401"
"""
