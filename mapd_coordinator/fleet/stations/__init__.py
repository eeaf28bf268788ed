"""The work at named stations: when a visit ends, and how busy each station is.

- `visits` lets a picker end a visit early, and holds a robot until its picker is done.
- `usage` measures each station's recent use.
"""
