// Changes to a plan. Each gives a new plan and leaves the old one as it is, which is all that undo needs.

const within = ([x0, y0], [x1, y1]) => ([x, y]) =>
  x >= Math.min(x0, x1) && x <= Math.max(x0, x1) && y >= Math.min(y0, y1) && y <= Math.max(y0, y1);

function cellsOf(plan, from, to) {
  const range = (i, size) => {
    const [low, high] = [Math.max(0, Math.min(from[i], to[i])), Math.min(size - 1, Math.max(from[i], to[i]))];
    return Array.from({ length: Math.max(0, high - low + 1) }, (_, n) => low + n);
  };
  return range(1, plan.grid.length).flatMap((y) => range(0, plan.grid[0].length).map((x) => [x, y]));
}

// Without those of the named things that lie where `isGone` says.
function without(plan, isGone, ...things) {
  const keep = (list) => list.filter((at) => !isGone(at));
  const kept = {
    stations: () => Object.fromEntries(Object.entries(plan.stations).filter(([, at]) => !isGone(at))),
    doors: () => Object.fromEntries(Object.entries(plan.doors).map(([name, cells]) => [name, keep(cells)]).filter(([, cells]) => cells.length)),
    one_way: () => keep(plan.one_way),
    starts: () => keep(plan.starts),
  };
  return { ...plan, ...Object.fromEntries(things.map((thing) => [thing, kept[thing]()])) };
}

// What cannot be on each mark.
const DISPLACED = { "@": ["stations", "doors", "one_way", "starts"], ".": ["stations", "doors", "one_way", "starts"], e: ["doors"] };

export function painted(plan, from, to, mark) {
  const isIn = within(from, to), [top, bottom] = [Math.min(from[1], to[1]), Math.max(from[1], to[1])];
  const grid = plan.grid.map((row, y) => (y < top || y > bottom ? row : row.replace(/./g, (old, x) => (isIn([x, y]) ? mark : old))));
  return { ...without(plan, isIn, ...(DISPLACED[mark] ?? ["stations", "doors"])), grid };
}

// A floor that lists its starts takes no notice of the mark for one.
export function withStarts(plan, from, to) {
  if (!plan.starts.length) return painted(plan, from, to, "r");
  const parked = painted(without(plan, within(from, to), "starts"), from, to, "p");
  return { ...parked, starts: [...parked.starts, ...cellsOf(plan, from, to)] };
}

// It runs the longer way of the drag. On one cell, it turns through the four ways and none.
export function withLane(plan, from, to) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]], isIn = within(from, to);
  let arrow = Math.abs(dx) >= Math.abs(dy) ? (dx > 0 ? ">" : "<") : dy > 0 ? "v" : "^";
  if (!dx && !dy) arrow = ">v<^"[">v<^".indexOf(plan.one_way.find(isIn)?.[2] ?? "none") + 1];
  const cells = arrow ? cellsOf(plan, from, to).filter(([x, y]) => plan.grid[y][x] !== "@") : [];
  return { ...plan, one_way: [...plan.one_way.filter((at) => !isIn(at)), ...cells.map((at) => [...at, arrow])] };
}

// A name that another station has moves that one here.
export function withStation(plan, at, name) {
  const cleared = without(painted(plan, at, at, "e"), within(at, at), "stations");
  return { ...cleared, stations: { ...cleared.stations, [name]: at } };
}

export function withDoor(plan, from, to, name) {
  const cleared = painted(plan, from, to, "."), before = Object.hasOwn(cleared.doors, name) ? cleared.doors[name] : [];
  return { ...cleared, one_way: plan.one_way, doors: { ...cleared.doors, [name]: [...before, ...cellsOf(plan, from, to)] } };
}

// At the right and the bottom, so that every cell keeps its X,Y.
export function resized(plan, columns, rows) {
  const grid = Array.from({ length: rows }, (_, y) => (plan.grid[y] ?? "").padEnd(columns, ".").slice(0, columns));
  return { ...without(plan, ([x, y]) => x >= columns || y >= rows, ...DISPLACED["@"]), grid };
}
