"""What the server tells the agents, and how a route reaches a robot's driver.

The problem: the server owns the fleet's state, but agents in other processes plan on it and pass
routes on to the robots. Any message between them may be lost, repeated or late.

The idea: send state with a rising number, not instructions. The receiver keeps the state with the
highest number, so a repeated or late message does no harm, and the next message makes up for a
lost one. There are two such flows:

- Planning uses token passing: one agent at a time holds the token, which is the right to plan. The
  server sends `Wake`, the agent asks with `TokenRequest`, gets a `Grant`, and answers with `Commit`
  (all in `messages`). The number of the lease is a fencing token: a commit under an old lease is
  refused. The agent plans on a replica of the server's state, and `change_log` works out what that
  replica lacks (delta replication).
- Driving uses the `Dispatch`: a robot's whole route, how far it is released, and whether the robot
  must halt. `dispatcher` sends a dispatch on every change, and repeats it. In the agent, `timing`
  turns the dispatch into the `TimedPath` that a driver follows, in metres and seconds.

An example: an agent whose replica is at version 40 is woken, and asks for the token. The server is
at version 43, so the grant holds only the robots and tasks that have changed since 40. The agent
commits a route, and the server dispatches it as plan 7. That dispatch is lost, but the repeat, plan
8, holds the whole route too. Should plan 7 turn up after all, the driver ignores it.
"""
