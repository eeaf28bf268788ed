"""From a SLAM map to a roadmap that follows its corridors and doorways.

1. `clearance` gives each place its distance to the nearest obstacle. A lane fits where that is at
   least half of the lane's width.
2. `sites` chooses places for nodes. Doorways come first, then the middles of corridors, and then
   rings along the walls of open rooms, like the contour lines of a hill.
3. `lanes` joins neighbouring sites. It leaves out a lane that would save little way, or that would
   pass close to another lane, since robots on the two would have to wait for each other.
4. `builder` adds sites where floor is still out of reach, and dead ends for parking.

`reader` makes either that roadmap or a grid of a Nav2 map, and says how much floor is lost.
"""
