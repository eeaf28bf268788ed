# A Kiva warehouse, as `mapd map generate --pods` makes it.
# . free   @ wall   s pod   o empty storage   e station   p parking   > v ^ one way
format: 2
cell_size: 1.0
origin: [0.0, 0.0, 0.0]
stations:
  Station 1:
    at: [5, 23]
    dwell: 17
  Station 2:
    at: [15, 23]
    dwell: 17
  Station 3:
    at: [25, 23]
    dwell: 17
  Station 4:
    at: [35, 23]
    dwell: 17
one_way:
- from: [5, 23]
  direction: east
- from: [15, 23]
  direction: east
- from: [25, 23]
  direction: east
- from: [35, 23]
  direction: east
grid: |
  ppp@pppp@ppppp@pppp@pppp@ppppp@pppp@ppp
  .......................................
  ..ossss.ossss.sssos.sssss.sssss.sosss..
  ..sssso.sssss.sssss.ssoss.sssss.sssss..
  .......................................
  ..ossss.sssos.sssss.sssss.sosss.sssso..
  ..sssso.sssss.ssoss.sssss.sssss.ossss..
  .......................................
  ..sssos.sssss.sssss.sosss.sssss.sssso..
  ..sssss.ssoss.sssss.sssss.ossss.sssos..
  .......................................
  ..sssss.sssss.sosss.sssss.sssso.sssss..
  ..ssoss.sssss.sssss.ossss.sssos.sssos..
  .......................................
  ..sssss.sosss.sssss.sssso.sssss.ssoss..
  ..sssss.sssss.ossss.sssss.sssos.sssss..
  .......................................
  ..sosss.sssss.sssso.sssss.ssoss.ssoss..
  ..sssss.ossss.sssss.sssos.sssss.sosss..
  .......................................
  .......................................
  .......................................
  @v@@@@@^@@@v@@@@@^@@@v@@@@@^@@@v@@@@@^@
  @>>>>e>>@@@>>>>e>>@@@>>>>e>>@@@>>>>e>>@
