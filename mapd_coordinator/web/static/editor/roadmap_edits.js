// Changes to a roadmap's plan, which roadmap_drawing.py describes. Each gives a new plan and leaves the old one as it is.

const MARKS = ["charger", "start", "parking", "task"], RIDE_SECONDS = 20;
const changed = (object, change) => Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
const only = (object, isKept) => Object.fromEntries(Object.entries(object).filter(([key, value]) => isKept(value, key)));
const millimetres = (at) => at.map((value) => Math.round(1000 * value) / 1000);
const joins = ({ from, to }, a, b) => (from === a && to === b) || (from === b && to === a);
const withNodeAs = (plan, id, change) => ({ ...plan, nodes: plan.nodes.map((node) => (node.id === id ? change(node) : node)) });

export const nodeOf = (plan, id) => plan.nodes.find((node) => node.id === id);
export const markOf = (node) => MARKS.find((mark) => node[mark]);

export function newId(plan) {
  const taken = new Set([...plan.nodes.map(({ id }) => id), ...Object.keys(plan.stations)]);
  for (let n = plan.nodes.length + 1; ; n++) if (!taken.has(`N${n}`)) return `N${n}`;
}

export const withNode = (plan, id, at, level) => ({ ...plan, nodes: [...plan.nodes, { id, at: millimetres(at), ...(level && { level }) }] });

// A curve is turned and stretched with its ends, so that it keeps its shape.
export function moved(plan, id, at) {
  const next = withNodeAs(plan, id, (node) => ({ ...node, at: millimetres(at) }));
  const edges = plan.edges.map((edge) => {
    if (!edge.through || (edge.from !== id && edge.to !== id)) return edge;
    const [[x0, y0], [x1, y1], [u0, v0], [u1, v1]] = [plan, next].flatMap((each) => [edge.from, edge.to].map((end) => nodeOf(each, end).at));
    const [dx, dy, du, dv] = [x1 - x0, y1 - y0, u1 - u0, v1 - v0], square = dx * dx + dy * dy;
    const [cos, sin] = square ? [(du * dx + dv * dy) / square, (dv * dx - du * dy) / square] : [1, 0];
    return { ...edge, through: edge.through.map(([x, y]) => millimetres([u0 + cos * (x - x0) - sin * (y - y0), v0 + sin * (x - x0) + cos * (y - y0)])) };
  });
  return { ...next, edges };
}

export function renamed(plan, id, name) {
  const own = (each) => (Array.isArray(each) ? each.map(own) : each === id ? name : each);
  return {
    ...withNodeAs(plan, id, (node) => ({ ...node, id: name })),
    edges: plan.edges.map((edge) => ({ ...edge, from: own(edge.from), to: own(edge.to) })),
    starts: own(plan.starts),
    lifts: changed(plan.lifts, (lift) => ({ ...lift, nodes: own(lift.nodes) })),
    ...Object.fromEntries(["stations", "doors", "blocks"].map((key) => [key, changed(plan[key], own)])),
  };
}

const withoutStations = (plan, isGone) => {
  const stations = only(plan.stations, (node, name) => !isGone(node, name));
  return { ...plan, stations, station_work: only(plan.station_work, (_, name) => Object.hasOwn(stations, name)) };
};

const withoutMembers = (plan, isGone) => ({
  ...plan,
  blocks: only(changed(plan.blocks, (members) => members.filter((member) => !isGone([member].flat()))), (members) => members.length),
});

// With all that stands on it. A lift that is left with one landing goes too.
export function withoutNode(plan, id) {
  const others = (ids) => ids.filter((each) => each !== id);
  const lifts = only(plan.lifts, ({ nodes }) => !nodes.includes(id) || nodes.length > 2);
  return {
    ...withoutMembers(withoutStations(plan, (node) => node === id), (ends) => ends.includes(id)),
    nodes: plan.nodes.filter((node) => node.id !== id),
    edges: plan.edges.filter(({ from, to }) => from !== id && to !== id),
    starts: others(plan.starts),
    doors: only(changed(plan.doors, others), (ids) => ids.length),
    lifts: changed(lifts, (lift) => ({ ...lift, nodes: others(lift.nodes) })),
  };
}

// The edge that runs the other way along the same line, with the id that it has in that direction.
function reversed({ from, to, through, id, back_id: back, ...rest }) {
  return { ...rest, from: to, to: from, ...(through && { through: through.toReversed() }), ...((back ?? id) && { id: back ?? id }), ...(back && { back_id: id }) };
}

// Where the nodes are joined already, the edges there keep their curves and limits, and only their direction changes.
export function joined(plan, from, to, isOneWay) {
  const there = plan.edges.filter((edge) => joins(edge, from, to)), leads = (edge) => !edge.one_way || edge.from === from;
  if (from === to || (!isOneWay && there.some(leads) && there.some((edge) => !edge.one_way || edge.from === to))) return plan;
  if (!there.length) return { ...plan, edges: [...plan.edges, { from, to, ...(isOneWay && { one_way: true }) }] };
  const kept = isOneWay && there.some(leads) ? there.filter(leads) : there;
  const directed = (edge) => {
    if (!isOneWay) return only(edge, (_, key) => key !== "one_way");
    return { ...only(edge.from === from ? edge : reversed(edge), (_, key) => key !== "back_id"), one_way: true };
  };
  return { ...plan, edges: plan.edges.flatMap((edge) => (kept.includes(edge) ? [directed(edge)] : there.includes(edge) ? [] : [edge])) };
}

export function withoutEdge(plan, edge) {
  const edges = plan.edges.filter((each) => each !== edge), isLast = !edges.some((each) => joins(each, edge.from, edge.to));
  return { ...withoutMembers(plan, (ends) => isLast && joins(edge, ...ends)), edges };
}

// A node has one mark, and the same mark again takes it away. A roadmap that lists its starts takes no notice of the mark for one.
export function marked(plan, id, mark) {
  if (mark === "start" && plan.starts.length) {
    if (plan.starts.includes(id)) return { ...plan, starts: plan.starts.filter((each) => each !== id) };
    return { ...withNodeAs(plan, id, (node) => (markOf(node) ? node : { ...node, parking: true })), starts: [...plan.starts, id] };
  }
  return withNodeAs(plan, id, (node) => ({ ...only(node, (_, key) => !MARKS.includes(key)), ...(markOf(node) !== mark && { [mark]: true }) }));
}

// `former` is the station that is renamed, if any; it keeps its heading and parameters. A name that another station has moves that one here.
export function withStation(plan, id, name, former) {
  const work = [name, former].find((each) => Object.hasOwn(plan.station_work, each ?? "")), cleared = withoutStations(plan, (_, each) => each === former);
  return { ...cleared, stations: { ...cleared.stations, [name]: id }, station_work: { ...cleared.station_work, ...(work && { [name]: plan.station_work[work] }) } };
}

export const withoutStation = (plan, name) => withoutStations(plan, (_, each) => each === name);

// The node becomes the lift's landing on its level, in place of any other.
export function withLanding(plan, id, name) {
  const lifts = changed(plan.lifts, (lift) => ({ ...lift, nodes: lift.nodes.filter((each) => each !== id) }));
  const lift = Object.hasOwn(lifts, name) ? lifts[name] : { nodes: [], seconds: RIDE_SECONDS };
  const elsewhere = lift.nodes.filter((each) => nodeOf(plan, each).level !== nodeOf(plan, id).level);
  return { ...plan, lifts: { ...only(lifts, ({ nodes }) => nodes.length), [name]: { ...lift, nodes: [...elsewhere, id] } } };
}

// The nodes of a roadmap that had no levels are then on the level Ground.
export function withLevel(plan, name) {
  if (plan.levels.includes(name)) return plan;
  if (plan.levels.length > 1 || plan.levels[0]) return { ...plan, levels: [...plan.levels, name] };
  if (!plan.nodes.length) return { ...plan, levels: [name] };
  return { ...plan, nodes: plan.nodes.map((node) => ({ ...node, level: "Ground" })), levels: [...new Set(["Ground", name])] };
}
