"""Takes each task from its arrival to its end, exactly once. The agents decide who does it.

A task arrives by a request or as a row of the task file. It is *queued*, *assigned* by a commit,
*picked up*, and ends as *delivered*, *cancelled* or *failed*. Only a robot's report confirms a
pickup or a drop; a plan never does.

Requests are retried and files are read again, so the same order often comes twice. A request is
recognised by its id. A row may have no id, so the journal keeps a key made from its content.

The planner sees only the tasks that a robot may take now, each with a rank. For example, B is to
come `after` A and has a deadline. B is *deferred*, which hides it from the planner, until A is
delivered. Meanwhile A inherits B's deadline, and its rank rises as that comes near. If A fails, B
fails too, with A's reason.

| Module | Job |
| --- | --- |
| `task_lifecycle` | Submits, cancels, confirms and ends a task |
| `deferrals` | Holds a task back until its start time and its predecessors' delivery |
| `deadlines` | Raises a task's rank in time for its deadline |
| `file_reader` | Queues the rows of the task file as they fall due |
| `task_lists`, `row_keys` | Tell which rows were queued before, also after an edit of the floor |
"""
