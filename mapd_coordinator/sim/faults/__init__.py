"""The fault simulator: seeded runs of a live fleet under faults, judged on what really happened.

A `trial` is one seed. `setup` and `tight_floors` draw its floor and fleet, and `site` runs them.

- What happens to the fleet: `orders`, `mishaps`, `outages` of the server, an `operator` whose
  commands get lost, `hands` that move robots, and `work` at the stops that ends early or late.
- Who judges it: `motion_judge` (safety), `progress_judge` (nothing waits unannounced), `work`
  (each load went by its own stops), `pods` (none is lost, doubled or touched) and `orders`
  (each order ended once).

`week` runs the same parts for days on end.
"""
