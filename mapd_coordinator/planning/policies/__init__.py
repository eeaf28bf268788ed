"""The policies, which decide which robot takes which task and then ask the search for its route.

A policy is a `Planner`, and has two jobs. On the server, `next_robot` says which robot has a use
for the token, the right to plan. In that robot's agent, `plan` returns the proposed routes.

There are two families:

- In Token Passing (`token_passing`), a free robot chooses a task for itself, nearest pickup first.
  coTP adds the `allocation_rule` and stay reservation. `task_swaps` lets a robot take over another
  robot's task, `cotp_cbs` replans the robots in the way by conflict-based search, and `custom`
  leaves the choice of task to a user's class.
- In `central` and `lookahead`, the token's holder assigns tasks to the whole fleet.

For example, a pickup is 20 steps from the idle robot A, and 3 steps from where robot B will finish
its delivery in 5 steps. Under `tp`, A takes the task. Under `cotp`, A leaves it to B, since 5 + 3
is less than 20. `lookahead` also weighs what A and B could each do afterwards.

The policies share `eligibility` (which tasks a robot may take), `endpoints` (when a route's end
locks a cell), `shortcuts` (replanning delayed robots) and `budget` (the bound on a turn's work).
`registry` finds a policy by its name.
"""
