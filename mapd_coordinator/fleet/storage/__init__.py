"""The journal: a SQLite file from which a server resumes after a crash, and its history.

A robot acts on what the server has told it, so a restarted server must know all that it has said.
The server therefore stores first and speaks afterwards. Its parts put their changes into one
`Batch`. `Server.pump` saves the batch in one transaction, and only then returns the messages to
send. For example, if the server dies just after releasing a cell to a robot, either the release is
in the journal, or the robot has never heard of it.

**One process writes.** The server locks the file for as long as it runs. Other commands only read
it, and `mapd journal prune` asks the server to do the pruning.

**Cells are numbered on a floor.** An edit of the map starts a new *revision* of the floor. Robots
and open tasks are moved onto it at once. History keeps its old numbers, with their revision, and is
moved when it is read.

| Module | Job |
| --- | --- |
| `store`, `unit_of_work` | What is stored and when; a store in memory, for the step model |
| `journal`, `database`, `logbook` | The store in SQLite, its lock, and its events and commands |
| `schema`, `codec` | The tables, the migrations from earlier formats, and records as JSON |
| `floor_edit` | Moves a stored fleet onto an edited floor |
| `retention`, `pruning`, `prune_request` | When history goes, how, and how an operator asks |
| `maintenance`, `history` | The work of `mapd journal` and `mapd history` |
"""
