"""Batteries and chargers: which robot charges, where, and for how long.

Two things keep a robot from running flat. A policy gives it a task only if it can finish that task
and then reach a charger above its reserve (`planning.state.ranges`). And once a step the server
runs the schedule here, which starts and ends charges. A charge is an errand (`model.errand`), so
the robot's policy plans the way there, and no policy needs to know who charges when.

What the server learns:

- `levels` keeps each robot's `Battery` up to date, from the rates that `gauge` measures and from
  the `lag` with which the robot drives.
- `chargers` notices a charger that gives nothing, and a battery that takes no more.
- `forecast` estimates how much driving lies ahead, and `demand` picks out the waiting orders that
  bear on charging: those that are pressing, and those that no battery lasts for.

What it decides:

- `rules` has the named rules that start and end a charge. Read this file first.
- `matching` chooses the charger for each robot that a rule sends.
- `schedule` applies the rules in order.
- `dwells` keeps one robot's long dwell from holding up the charges of the others.
"""
