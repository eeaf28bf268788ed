"""Tells operators what each robot does, why each task waits, and what needs their attention.

Nothing here changes the fleet. `report` is the way in.

- `robots` and `tasks` put the state of one robot or task into words.
- `hindrances` finds the tasks that are *held up*: those that wait for more than their turn. It
  judges the whole queue at once, with arrays, so that a long queue hides nothing.
- `watchdog` notes when each robot last made progress. It catches what has no known cause, so that
  nothing waits unannounced.
- `halts` finds the robots that were told to halt and have not confirmed it.
- `alerts` gathers all that is wrong into one list, which every viewer shows.
"""
