"""Turns orders for pods into work for robots, and knows where every pod is.

An *order* asks for a pod at a station. No policy sees it. The server makes *trips*, which are
ordinary tasks to the policies: lift a pod, call at a station once for each of some orders, and set
the pod down on a free storage cell. So every policy moves pods, a user's own too. Users see only
their orders, each of which follows its trip, and is delivered when its own call has ended.

- `inventory` has the pods, and the storage cells that are kept for trips.
- `load_ways` says between which cells a pod can be carried while there are obstacles.
- `waiting` has the orders that are on no trip yet.
- `trip_maker` decides which pod goes where next, and `put_away` where it returns to.
- `battery` keeps a trip from growing longer than a battery lasts.
- `trips` makes orders and pods follow what happens to their trips.
- `corrections` puts pods where the map, or an operator, says that they are.
- `repairs` changes the trips that a closure, a stopped robot or a moved pod has spoilt.
- `pods` is the way in.
"""
