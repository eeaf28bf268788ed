"""The work at named stations: when a visit ends, and how busy each station is.

- `visits` lets a picker end a visit early, and keeps a robot at a station that waits for its picker.
- `usage` measures each station's recent use.
"""
