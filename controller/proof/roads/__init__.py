"""The `roads` profile of `lineclear verify`: every state of a station's own interlocking, in a modelled world.

`pieces` cuts a station into parts that are small enough. `ground` says where the trains are, and `moves` what may
happen next. `station` runs the shipped step, `checks` judges by the ground alone, and `search` visits every state.
A section is only what it shows the roads, so its own states do not multiply these.
"""
