# The warehouse of the coTP paper (figure 10).
# . free   @ shelf   e task cell   p parking   r parking where a robot starts
format: 1
cell_size: 1.0
grid: |
  ...................................
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.@@@@@@@@@@.@@@@@@@@@@.pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.......................pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.@@@@@@@@@@.@@@@@@@@@@.pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.......................pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.@@@@@@@@@@.@@@@@@@@@@.pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.......................pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.@@@@@@@@@@.@@@@@@@@@@.pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.......................pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  .pp.pp.@@@@@@@@@@.@@@@@@@@@@.pp.pp.
  .pp.pp.eeeeeeeeee.eeeeeeeeee.pp.pp.
  ...................................
