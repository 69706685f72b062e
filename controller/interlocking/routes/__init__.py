"""The station's own interlocking: the points, Home and Starters at each end of its roads.

It runs beside the sections' machines and only looks at them, so it does not multiply their states.
"""
