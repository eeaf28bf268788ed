"""A floor as any graph: nodes in metres, and edges of any length, angle and shape.

The fleet's logic knows only cells, moves and which cells conflict. A roadmap becomes those in two
steps:

1. `subdivision` makes each node a cell, and puts more cells along each long edge, about a metre
   apart. So robots can follow each other along it.
2. `conflicts` finds the cells that two robots must not use at once. A robot holds both ends of the
   move that it makes. So wherever two moves come closer than `lane_width`, it is enough that one
   end of the first conflicts with one end of the second:

       A ---- a1 ---- a2 ---- B       The edges A-B and C-D cross between their cells, and share
                   |                  no node. So a1 and c1 are made to conflict.
                   c1

   The cells of a block, and those of a lift, all conflict with each other.

`roadmap` has the `Layout` itself, and `graph` its parts. `stays` finds where robots can stand
without blocking traffic, `parking` chooses parking from that, and `relocation` matches the cells of
two versions of a roadmap.
"""
