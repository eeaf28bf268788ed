"use strict";
// A roadmap on a FloorView, one level at a time. The view's unit is a lane's width, so a robot is as large as on a grid.
// A plan has metres in the map frame, with y upwards; `pose` and `inMetres` convert.

const SYMBOL_PIXELS = 20, MOST_FITTED_SCALE = 64, ARROW_PIXELS = 44, MOST_NAMES = 400, MANY_LANES = 1500;
const lengthOf = (points) => points.reduce((sum, point, i) => sum + (i && distance(point, points[i - 1])), 0);

// The x, y and heading at a share of a line's length.
function pointAlong(points, part) {
  let left = part * lengthOf(points);
  for (let i = 1; i < points.length; i++) {
    const [[x0, y0], [x1, y1]] = [points[i - 1], points[i]], length = distance(points[i - 1], points[i]);
    if (length && (left <= length || i === points.length - 1))
      return [x0 + ((x1 - x0) * left) / length, y0 + ((y1 - y0) * left) / length, Math.atan2(y1 - y0, x1 - x0)];
    left -= length;
  }
  return points.at(-1);
}

// Hands out room on the screen, so that names and arrows do not cover each other.
class Room {
  #taken = new Set();

  // Takes a box of pixels round a point, if all of it is free.
  take(x, y, width, height) {
    const squares = [];
    for (let i = Math.floor((x - width / 2) / 6); i <= (x + width / 2) / 6; i++)
      for (let j = Math.floor((y - height / 2) / 6); j <= (y + height / 2) / 6; j++) squares.push(i * 1e7 + j);
    if (squares.some((square) => this.#taken.has(square))) return false;
    for (const square of squares) this.#taken.add(square);
    return true;
  }
}

class RoadmapFloor {
  placeWords = "a station or a node";
  mostScale = MOST_FITTED_SCALE;
  #links = new Map();
  #headings = new Map();
  // For each cell, how much its lanes lead down the screen. Its name goes on the other side.
  #downwards;

  // `plan` is described in floor_plan.py. It may have `also`: more points that a fitted view shows.
  constructor(view, plan) {
    const { colours } = view, { places } = plan;
    Object.assign(this, { view, plan, places, levels: plan.levels, size: places.length });
    this.marks = { e: colours.task_cell, p: colours.parking, r: colours.parking, c: colours.charger, door: colours.door, station: colours.station, lift: colours.lift };
    this.points = places.map(({ at }) => this.pose(at));
    this.nodes = [...places.keys()].filter((cell) => places[cell].node);
    this.cells = new Map(places.map(({ name }, cell) => [name, cell]));
    this.stations = new Map(Object.entries(plan.stations));
    this.#downwards = new Float32Array(this.size);
    this.lanes = plan.lanes.map(([from, to, isOneWay, ...through]) => {
      const points = [this.points[from], ...through.map((at) => this.pose(at)), this.points[to]];
      this.#links.set(from * this.size + to, points);
      const [leaves = 0, arrives = 0] = [0, 1].map((part) => pointAlong(points, part)[2]);
      this.#headings.set(from, leaves).set(to, arrives);
      this.#downwards[from] += Math.sin(leaves) ** 3;
      this.#downwards[to] -= Math.sin(arrives) ** 3;
      return { from, to, isOneWay, points };
    });
    // A lift reports each of its landings as a door.
    this.landings = new Map(Object.entries(plan.lifts).flatMap(([name, cells]) => cells.map((cell) => [`${name}/${places[cell].name}`, cell])));

    const shown = [...this.lanes.flatMap(({ points }) => points), ...this.points, ...(plan.also ?? []).map((at) => this.pose(at))];
    const [left, top, right, bottom] = [Math.min, Math.max].flatMap((pick) => [0, 1].map((i) => shown.reduce((a, at) => pick(a, at[i]), shown[0][i])));
    const margin = 1.2 + 0.025 * Math.max(right - left, bottom - top);
    this.bounds = [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin];
    // The mean length of an edge says how far symbols may grow before they run together.
    this.spacing = this.lanes.reduce((sum, { points }) => sum + lengthOf(points), 0) / Math.max(this.lanes.length - [...this.#headings.keys()].filter((cell) => !places[cell].node).length, 1) || Infinity;
  }

  // Symbols and robots are true to size, unless they would then be too small to see.
  get grow() { return Math.max(1, Math.min(SYMBOL_PIXELS / this.view.scale, 0.7 * this.spacing)); }
  get leastRobotPixels() { return Math.max(14, Math.min(28, 0.6 * this.spacing * this.view.scale)); }

  // --- Places ---

  pose([x, y, yaw]) {
    const { origin, lane_width: unit } = this.plan, at = [(x - origin[0]) / unit, (origin[1] - y) / unit];
    return yaw === undefined ? at : [...at, -yaw];
  }

  inMetres([x, y]) {
    const { origin, lane_width: unit } = this.plan;
    return [origin[0] + x * unit, origin[1] - y * unit];
  }

  centre(cell) { return this.points[cell]; }
  // Just after a reload, a frame may name a cell that this floor does not have. That is on no level.
  levelOf(cell) { return this.places[cell] ? (this.places[cell].level ?? "") : null; }
  name(cell) { return this.places[cell].name; }
  typed(cell) { return this.name(cell); }
  cellOf(place) { return this.cells.get(place) ?? null; }
  cellTyped(text) { return this.stations.get(text) ?? this.cellOf(text); }
  firstCell() { return this.nodes.find((cell) => this.view.shows(cell)) ?? null; }

  // Only nodes can be picked.
  cellAt(x, y) {
    return this.nodes[this.view.nearest(this.nodes.map((cell) => this.view.shows(cell) && this.points[cell]), x, y)] ?? null;
  }

  // The nearest node that lies roughly towards `side`, so many times over.
  beside(cell, side, stride) {
    let found = cell, best = Infinity;
    for (const other of this.nodes.filter((each) => this.view.shows(each))) {
      const [dx, dy] = [0, 1].map((i) => this.points[other][i] - this.points[cell][i]);
      const ahead = dx * side[0] + dy * side[1], cost = ahead + 2 * Math.abs(dx * side[1] - dy * side[0]);
      if (ahead > 1e-6 && cost < best) [found, best] = [other, cost];
    }
    return stride > 1 && found !== cell ? this.beside(found, side, stride - 1) : found;
  }

  // The points of the lane from one cell to the next, without the first. A ride in a lift has none.
  #link(from, to) {
    return (this.#links.get(from * this.size + to) ?? this.#links.get(to * this.size + from)?.toReversed())?.slice(1);
  }

  lines(cells) {
    const lines = [];
    cells.forEach((cell, i) => {
      if (!this.view.shows(cell) || cell === cells[i - 1]) return;
      const link = i && this.#link(cells[i - 1], cell);
      if (link) lines.at(-1).push(...link);
      else lines.push([this.points[cell]]);
    });
    return lines;
  }

  along(cells, part) {
    return pointAlong([this.points[cells[0]], ...cells.slice(1).flatMap((cell, i) => this.#link(cells[i], cell) ?? [])], part);
  }

  // --- Drawing ---

  heat(colourOf) { return { colourOf }; }

  draw({ under, over }) {
    const { view } = this, { pen } = view;
    pen.fillStyle = view.theme.ground;
    pen.fillRect(...view.sight());
    under?.();
    view.drawKept("floor", [over, Boolean(under)], () => {
      const lanes = this.lanes.filter(({ from, points }) => view.shows(from) && view.sees(points[0], points.length > 2 ? Infinity : distance(...points)));
      const lines = lanes.map(({ points }) => points), isFine = this.grow * view.scale > 12;
      this.#stroke(lines, view.theme[under ? "laneOverMap" : "lane"], 0.56 * this.grow, isFine ? "round" : "butt");
      if (over) this.#drawHeat(lanes, over.colourOf);
      else if (isFine) this.#stroke(lines, view.theme.centreLine, 1.4 / view.scale, "butt");
      this.#drawArrows(lanes.filter(({ isOneWay }) => isOneWay));
      view.pen.globalAlpha = over ? 0.55 : 1;
      this.#drawPlaces();
      return lanes.length > MANY_LANES;
    });
  }

  #stroke(lines, colour, thickness, lineCap = "round") {
    const { pen } = this.view;
    pen.save();
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "round", lineCap }).beginPath();
    for (const points of lines) {
      // A line of one point becomes a dot.
      pen.moveTo(points[0][0] + 1e-3, points[0][1]);
      for (const [x, y] of points) pen.lineTo(x, y);
    }
    pen.stroke();
    pen.restore();
  }

  // Where both ends of a lane have a colour, each has half of the lane. A cell with no such lane is a dot.
  #drawHeat(lanes, colourOf) {
    const halves = new Map();
    for (const { from, to, points } of lanes)
      for (const [cell, other, parts] of [[from, to, [0, 0.25, 0.5]], [to, from, [1, 0.75, 0.5]]]) {
        if (colourOf(cell) && !halves.has(cell)) halves.set(cell, []);
        if (colourOf(other)) halves.get(cell)?.push(parts.map((part) => pointAlong(points, part)));
      }
    for (const [cell, lines] of halves)
      if (lines.length) this.#stroke(lines, colourOf(cell), 0.64 * this.grow, "butt");
      else this.#stroke([[this.points[cell]]], colourOf(cell), this.grow);
  }

  #drawArrows(lanes) {
    const { scale, theme } = this.view, size = Math.min(0.2 * this.grow, 9 / scale), rooms = [0, 1, 2, 3].map(() => new Room()), chevrons = [];
    for (const { points } of lanes) {
      const count = Math.min(200, Math.ceil((lengthOf(points) * scale) / (3 * ARROW_PIXELS)));
      for (let n = 0; n < count; n++) {
        const [x, y, heading] = pointAlong(points, (n + 0.5) / count), [cos, sin] = [size * Math.cos(heading), size * Math.sin(heading)];
        // An arrow needs room only along its lane, and only from arrows that point the same way.
        const box = [cos, sin].map((part) => (ARROW_PIXELS * Math.abs(part)) / size);
        if (this.view.sees([x, y]) && rooms[Math.round(heading / (Math.PI / 2)) & 3].take(x * scale, y * scale, ...box))
          chevrons.push([[x - cos / 2 - sin, y - sin / 2 + cos], [x + cos / 2, y + sin / 2], [x - cos / 2 + sin, y - sin / 2 - cos]]);
      }
    }
    this.#stroke(chevrons, theme.faint, 0.42 * size);
  }

  #drawPlaces() {
    const { view, marks, grow } = this, isSeen = (cell) => view.shows(cell) && view.sees(this.points[cell]);
    const nodes = this.nodes.filter(isSeen), hasLetters = grow * view.scale >= 13;
    if (grow * view.scale > 9) this.#stroke(nodes.map((cell) => [this.points[cell]]), view.theme.node, Math.min(0.24 * grow, 9 / view.scale));
    const symbol = (cell, size, colour, letter) => {
      this.tile(cell, size, colour);
      if (letter && hasLetters) view.label(letter, ...this.points[cell], isDark(colour) ? "#fff" : "#10141cb0", 0.62 * size * grow);
    };
    for (const cell of nodes) {
      const { mark } = this.places[cell];
      if (marks[mark]) symbol(cell, mark === "e" ? 0.52 : 0.8, marks[mark], { p: "P", r: "P", c: "C" }[mark]);
    }
    for (const cells of Object.values(this.plan.doors)) {
      this.#stroke(this.lines(cells), `${marks.door}60`, 0.56 * grow);
      this.#drawDoor(cells, [[-0.62, 0.62]], marks.door, 0.24);
    }
    for (const cell of [...this.landings.values()].filter(isSeen)) symbol(cell, 1.15, marks.lift, "↕");
    // A station may also be parking or a charger, whose symbol then stays.
    for (const cell of [...this.stations.values()].filter(isSeen))
      if ("prc".includes(this.places[cell].mark || "e")) view.ring(this.points[cell], marks.station, 0.62);
      else symbol(cell, 0.8, marks.station);
  }

  // A bar across the lane in the middle of the door. `spans` are its pieces, from the lane's centre line.
  #drawDoor(cells, spans, colour, thickness) {
    const cell = cells[cells.length >> 1];
    if (!this.view.shows(cell)) return;
    const [x, y] = this.points[cell], heading = this.places[cell].heading ?? this.#headings.get(cell) ?? 0, { grow } = this;
    this.#stroke(spans.map((span) => span.map((off) => [x - off * grow * Math.sin(heading), y + off * grow * Math.cos(heading)])), colour, thickness * grow);
  }

  // As many names as there is room for: those of lifts, stations and doors first, and of nodes when they are far apart.
  drawNames() {
    const { view, plan } = this, { scale, theme } = view;
    view.drawKept("names", [], () => {
      const room = new Room(), named = new Set();
      // `radius` is that of the symbol which the name belongs to.
      const write = (name, cell, radius, colour, size) => {
        if (named.has(cell) || named.size >= MOST_NAMES || !view.shows(cell) || !view.sees(this.points[cell])) return;
        const [x, y] = this.points[cell], text = name.slice(0, 24), rise = (radius * this.grow + 10 / scale) * (this.#downwards[cell] < -0.3 ? -1 : 1);
        const off = [-rise, rise].find((each) => room.take(x * scale, (y + each) * scale, 0.66 * size * text.length + 4, size - 2));
        if (off === undefined) return;
        named.add(cell);
        view.label(text, x, y + off, colour, size / scale, theme.ground);
      };
      for (const [name, cells] of Object.entries(plan.lifts)) for (const cell of cells) write(name, cell, 0.6, theme.ink, 12);
      const stations = [...this.stations].filter(([, cell]) => view.shows(cell) && view.sees(this.points[cell]));
      if (stations.length <= 60 || scale >= 24) for (const [name, cell] of stations) write(name, cell, 0.5, theme.ink, 12);
      if (scale >= 20) for (const [name, cells] of Object.entries(plan.doors)) write(name, cells[cells.length >> 1], 0.72, this.marks.door, 11);
      if (scale >= 20 && scale * this.spacing >= 70) for (const cell of this.nodes) write(this.name(cell), cell, this.places[cell].mark ? 0.42 : 0.25, theme.faint, 10);
    });
  }

  tag(text, cell) {
    const [x, y] = this.points[cell];
    if (this.view.shows(cell)) this.view.tag(text, x, y + 0.7 * this.grow + 18 / this.view.scale);
  }

  tile(cell, size, colour) {
    if (!this.view.shows(cell)) return;
    const { pen } = this.view, [x, y] = this.points[cell], side = size * this.grow;
    pen.beginPath();
    pen.roundRect(x - side / 2, y - side / 2, side, side, 0.24 * side);
    pen.fillStyle = colour;
    pen.fill();
  }

  drawHeld(cells, colour) { this.#stroke(this.lines(cells), colour, 0.9 * this.grow); }

  drawOpen(gate) {
    if (this.landings.has(gate)) this.tile(this.landings.get(gate), 0.85, this.view.theme.ground);
    else if (Object.hasOwn(this.plan.doors, gate)) this.#drawDoor(this.plan.doors[gate], [[-0.28, 0.28]], this.view.theme.lane, 0.28);
  }

  outline(from, to = from, colour = this.view.theme.ink) {
    const { view } = this, [[x0, y0], [x1, y1]] = [this.points[from], this.points[to]];
    for (const cell of new Set([from, to])) if (view.shows(cell)) view.ring(this.points[cell], colour, 0.62);
    if (from !== to && view.shows(from)) view.line([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]], colour, 1.5 / view.scale, [6 / view.scale, 4 / view.scale]);
  }

  key() {
    const { marks, plan } = this, stations = new Set(this.stations.values());
    const has = (mark) => this.places.some((place, cell) => place.mark && mark.includes(place.mark) && (mark !== "e" || !stations.has(cell)));
    return [
      ["Lane", this.view.theme.lane],
      has("e") && ["Task node", marks.e], has("pr") && ["Parking", marks.p], has("c") && ["Charger", marks.c],
      stations.size && ["Station", marks.station],
      Object.keys(plan.doors).length && ["Door", marks.door],
      this.landings.size && ["Lift", marks.lift],
    ].filter(Boolean);
  }
}
