"""What a planner knows: the robots' routes, the open tasks, the obstacles and the travel times.

A turn with the token asks the same questions thousands of times: is this cell free at that step,
and which robot is nearest to this pickup? Working the answers out from the robots and tasks each
time would be too slow. So `PlanningState` holds the robots and tasks, and updates a set of indexes
whenever a robot or a task changes. The server has the original, and each agent process a replica.

For example, when a robot gets a route to a delivery, `put_robot` reserves the route for the search,
marks the delivery in `claims` as that robot's stay, and notes in `availability` that the robot will
be free there at step 40. A policy then compares all robots for a new task in one array operation.

| Module | Question |
| --- | --- |
| `reservations` | Who is in this cell at which steps? This is the reservation table |
| `claims` | Whose route ends here, and until which step is the cell promised to a moving robot? |
| `availability` | Where and when is each robot free for another task? |
| `task_queue` | Which tasks are open, and what are their ranks? |
| `roads` | Which moves do the closed cells and the stopped robots leave? |
| `travel_times` | How long is the drive on an empty floor? |
| `timeline` | When will this robot reach each waypoint, given its pace and its progress? |
| `ranges` | Does the battery last for this task? |
"""
