"use strict";
// Draws a floor and its robots for the replay page, the live page and the editor.
//
// FloorView has what every floor shares: the canvas, panning and zooming, the level that is shown, robots and loads.
// What depends on the kind of floor is in `view.floor`, a GridFloor or a RoadmapFloor. Both know places as cell numbers:
//
//   centre, levelOf, name, typed  where a cell is, what a person calls it, and what a form takes for it
//   cellAt, cellOf, cellTyped     the cell at a point of the view, of a place from the API, or of a form's text; or null
//   firstCell, beside             where the keyboard's cursor starts, and where an arrow key takes it
//   pose                          a robot's pose as the page gets it, in the view's units
//   lines, along                  the lines through a route's cells on the shown level, and a point of the way
//   draw, drawNames, heat, key    the floor itself; `heat` makes what `draw` takes as `over`
//   tile, tag, outline, drawHeld, drawOpen   marks on cells. Those on another level are left out
//   bounds, grow                  the box that a fitted view shows, and how far symbols are enlarged at this zoom
//
// Pods and the stations' cards are in `view.pods`, a PodView.
// A new kind of thing on the floor needs one method here, like `drawLoad`, and then shows on both kinds of floor.
// Users' text reaches a page as text, never as markup.

const $ = (id) => document.getElementById(id);
const percent = (level) => `${Math.round(100 * level)}%`;
const element = (tag, text = "", className = "") =>
  Object.assign(document.createElement(tag), { textContent: text, className });

const distance = (from, to) => Math.hypot(from[0] - to[0], from[1] - to[1]);
const isSameList = (one, other) => one.length === other.length && one.every((value, i) => value === other[i]);
const isDark = (colour) => [0.3, 0.59, 0.11].reduce((sum, share, i) => sum + share * parseInt(colour.substr(1 + 2 * i, 2), 16), 0) < 120;

const LIGHT = {
  ground: "#ffffff", grid: "#00000012", ink: "#1d2330", faint: "#5a6475", tint: ["70", "90", "a0"],
  lane: "#e3e8f0", laneOverMap: "#7fb0f060", centreLine: "#aab4c4", node: "#7c889c",
};
const DARK = {
  ground: "#171d28", grid: "#ffffff0d", ink: "#f2f5fa", faint: "#9aa6b8", tint: ["26", "24", "90"],
  lane: "#283245", laneOverMap: "#7fb0f060", centreLine: "#46546d", node: "#71809a",
};
const REST_MILLISECONDS = 200;
const SIDES = { ArrowRight: [1, 0], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowUp: [0, -1] };

class FloorView {
  // The screen's pixel of the view's origin, and the pixels in one of its units.
  x = 0;
  y = 0;
  scale = 1;
  // The cell that the keyboard is on.
  cursor = null;
  level = "";
  // Whether the page draws cards beside the stations of a floor with pods. A fitted view then leaves room for them.
  hasStationCards = false;
  // What the page does: draws, takes a click, and may take a drag in place of panning.
  onFrame = () => {};
  onPick = () => {};
  onStroke = null;
  onCursor = () => {};
  #frameAsked = false;
  #kept = new Map();
  #levelChoice;
  #pointers = new Map();

  // `levelChoice` is a select element, which is shown only for a floor with several levels.
  constructor(canvas, theme, levelChoice) {
    Object.assign(this, { canvas, theme, pen: canvas.getContext("2d"), pods: new PodView(this) });
    this.#levelChoice = Object.assign(levelChoice, { onchange: () => this.showLevel(levelChoice.value) });
    this.#listenToPointers();
    new ResizeObserver(() => this.fit()).observe(canvas);
  }

  // A floor of another size is fitted into the canvas, unless the view is to `stay`.
  setFloor(plan, colours, { stay = false } = {}) {
    const before = this.floor;
    Object.assign(this, { plan, colours });
    const { levels, bounds, size } = (this.floor = new (plan.grid ? GridFloor : RoadmapFloor)(this, plan));
    if (size !== before?.size) this.cursor = null;
    this.#levelChoice.replaceChildren(...levels.map((level) => new Option(level || "(no name)", level)));
    this.#levelChoice.hidden = levels.length < 2;
    this.showLevel(levels.includes(this.level) ? this.level : levels[0]);
    if (!before || (!stay && `${bounds}` !== `${before.bounds}`)) this.fit();
    this.redraw();
  }

  showLevel(level) {
    this.#levelChoice.value = level;
    if (level === this.level) return;
    [this.level, this.cursor] = [level, null];
    this.redraw();
  }

  shows(cell) { return this.floor.levelOf(cell) === this.level; }
  stationAt(cell) { return [...this.floor.stations].find(([, at]) => at === cell)?.[0]; }
  describe(cell) { return [...new Set([this.stationAt(cell), this.floor.name(cell)])].join(" "); }

  // The left, top, width and height of what the canvas shows.
  sight() { return [-this.x, -this.y, this.canvas.width / devicePixelRatio, this.canvas.height / devicePixelRatio].map((pixels) => pixels / this.scale); }

  // Whether anything within `reach` of a point may be in sight.
  sees([x, y], reach = 1) {
    const [left, top, width, height] = this.sight(), margin = reach + 80 / this.scale;
    return x > left - margin && y > top - margin && x < left + width + margin && y < top + height + margin;
  }

  // The index of the position that a click at x, y means, or -1.
  nearest(positions, x, y) {
    let found = -1, best = Math.max(0.7, 12 / this.scale);
    positions.forEach((at, index) => {
      const apart = at ? distance(at, [x, y]) : Infinity;
      if (apart < best) [found, best] = [index, apart];
    });
    return found;
  }

  // --- Drawing ---

  redraw() {
    if (this.#frameAsked) return;
    this.#frameAsked = true;
    requestAnimationFrame((now) => {
      this.#frameAsked = false;
      if (this.plan) this.onFrame(now);
    });
  }

  #place(pen) {
    const ratio = devicePixelRatio;
    pen.setTransform(this.scale * ratio, 0, 0, this.scale * ratio, this.x * ratio, this.y * ratio);
  }

  // Starts a frame. `under` draws beneath the floor, which then lets it show through.
  drawFloor(layers = {}) {
    this.pen.resetTransform();
    this.pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    this.#place(this.pen);
    this.floor.draw(layers);
  }

  // For what is slow to draw and does not move: `draw` runs again only when the view or one of `inputs` has changed.
  // If it returns true, which says that it has much to draw, its last picture is stretched while the view moves.
  drawKept(name, inputs, draw) {
    const { pen, x, y, scale, canvas: { width, height } } = this;
    if (!width || !height) return;
    if (!this.#kept.has(name)) this.#kept.set(name, { image: document.createElement("canvas"), shows: [] });
    const kept = this.#kept.get(name), shows = [this.floor, this.level, width, height, ...inputs], where = `${[x, y, scale]}`;
    const isOther = shows.some((value, i) => value !== kept.shows[i]), now = performance.now();
    if (where !== kept.lastSeen) Object.assign(kept, { lastSeen: where, restsAt: now + (kept.isSlow ? REST_MILLISECONDS : 0) });
    if (isOther || (where !== kept.where && now >= kept.restsAt)) {
      this.#place((this.pen = Object.assign(kept.image, { width, height }).getContext("2d")));
      const isSlow = draw();
      Object.assign(kept, { shows, where, isSlow, sight: this.sight() });
      this.pen = pen;
    } else if (where !== kept.where) this.redraw();
    pen.drawImage(kept.image, ...kept.sight);
  }

  // Browsers draw badly at font sizes below a pixel, so text is drawn large and scaled down.
  label(text, x, y, colour, size = 0.36, halo = null) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.scale(size / 18, size / 18);
    Object.assign(pen, { font: "600 18px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: colour });
    if (halo) Object.assign(pen, { strokeStyle: halo, lineWidth: 5, lineJoin: "round" }).strokeText(text, 0, 1);
    pen.fillText(text, 0, 1);
    pen.restore();
  }

  // Text above a point, of one size on the screen.
  tag(text, x, y) {
    this.label(text, x, y - 8 / this.scale, this.theme.ink, 12 / this.scale, this.theme.ground);
  }

  line(points, colour, thickness, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(thickness, 1 / this.scale), lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  // Through a route's cells, along the lanes between them.
  drawRoute(cells, colour, thickness) {
    for (const points of this.floor.lines(cells)) this.line(points, colour, thickness * this.floor.grow);
  }

  square([x, y], size, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x - size / 2, y - size / 2, size, size);
  }

  ring([x, y], colour = this.theme.ink, radius = 0.6) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(x, y, Math.max(radius * this.floor.grow, 7 / this.scale), 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2.5 / this.scale }).stroke();
  }

  drawLoad(cell) {
    if (this.shows(cell)) this.square(this.floor.centre(cell), 0.36 * this.floor.grow, this.colours.load);
  }

  // `heading` is clockwise from the right. It and `battery` may be null. Under a `pod`, a robot is drawn smaller, so that both show.
  drawRobot({ at: [x, y], ...looks }) {
    const { pen, floor } = this, { pod } = looks, grow = Math.max(floor.grow, floor.leastRobotPixels / this.scale) * (pod ? 0.68 : 1);
    if (pod) this.pods.drawCarried([x, y]);
    if (pod && this.scale < 8) return;
    pen.save();
    pen.transform(grow, 0, 0, grow, x, y);
    this.#drawBody(looks, this.scale * grow);
    pen.restore();
  }

  #drawBody({ name, colour, heading, loaded, pod, battery }, scale) {
    const { pen } = this, radius = Math.max(0.38, 2.5 / scale);
    pen.beginPath();
    pen.arc(0, 0, radius, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
    if (pod) Object.assign(pen, { strokeStyle: "#10141c", lineWidth: 0.12 }).stroke();
    if (heading != null && scale > 12) {
      pen.beginPath();
      pen.arc(0, 0, radius, heading - 0.6, heading + 0.6);
      Object.assign(pen, { strokeStyle: pod ? "#fff" : this.theme.ink, lineWidth: pod ? 0.14 : 0.08 }).stroke();
    }
    if (loaded && !pod) {
      this.square([0, 0], 0.48, "#fff");
      this.square([0, 0], 0.38, this.colours.load);
    } else if (scale > 24) {
      this.label(name.replace(/^robot_/, "").slice(0, 3), 0, 0, isDark(colour) ? "#fff" : "#10141c");
    }
    if (battery == null || scale <= 8) return;
    pen.fillStyle = "#10141c";
    pen.fillRect(-0.42, 0.4, 0.84, 0.2);
    pen.fillStyle = `hsl(${240 * Math.max(0, Math.min(0.5, battery - 0.1))} 90% 50%)`;
    pen.fillRect(-0.39, 0.43, 0.78 * battery, 0.14);
  }

  drawCursor() {
    if (this.cursor !== null && this.canvas.matches(":focus-visible")) this.floor.outline(this.cursor);
  }

  // Lines that say what the floor's colours mean.
  key(more = []) {
    return [["Load", this.colours.load], ...this.floor.key(), ...more].map(([name, colour]) => {
      const swatch = element("span", "", "key"), line = element("div", name);
      swatch.style.background = colour;
      line.prepend(swatch);
      return line;
    });
  }

  // --- Looking round ---

  fit() {
    const { canvas, floor } = this, { clientWidth: across, clientHeight: down } = canvas, [left, top, width, height] = floor?.bounds ?? [0, 0, 1, 1];
    Object.assign(canvas, { width: across * devicePixelRatio, height: down * devicePixelRatio });
    const [side, above, below] = (this.hasStationCards && floor?.roomForCards?.()) || [0, 0, 0];
    const free = [Math.max(across / 2, across - 2 * side), Math.max(down / 2, down - above - below)];
    const scale = Math.min(0.96 * Math.min(free[0] / width, free[1] / height), floor?.mostScale ?? Infinity) || 1;
    Object.assign(this, { scale, x: (across - width * scale) / 2 - left * scale, y: (down + above - below - height * scale) / 2 - top * scale });
    this.redraw();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    factor = Math.max(Math.min(0.2, this.scale), Math.min(200, this.scale * factor)) / this.scale;
    Object.assign(this, { scale: this.scale * factor, x: x - (x - this.x) * factor, y: y - (y - this.y) * factor });
    this.redraw();
  }

  // Pans, if that point is out of sight.
  show([x, y]) {
    const { clientWidth: across, clientHeight: down } = this.canvas;
    const [left, top] = [this.x + x * this.scale, this.y + y * this.scale];
    if (left < 0 || left > across) this.x += across / 2 - left;
    if (top < 0 || top > down) this.y += down / 2 - top;
    this.redraw();
  }

  // The arrow keys move a cursor, ten cells with Shift; Enter picks its cell; + - 0 zoom and fit.
  listenToKeys() {
    this.canvas.onkeydown = (event) => {
      if (!this.plan || event.ctrlKey || event.metaKey || event.altKey) return;
      const side = SIDES[event.key], { floor } = this;
      this.cursor ??= floor.firstCell();
      if (side && this.cursor !== null) {
        this.cursor = floor.beside(this.cursor, side, event.shiftKey ? 10 : 1);
        this.show(floor.centre(this.cursor));
        this.onCursor(this.cursor, floor.centre(this.cursor));
      } else if ((event.key === "Enter" || event.key === " ") && this.cursor !== null) this.onPick(...floor.centre(this.cursor), event);
      else if (event.key === "+" || event.key === "=") this.zoom(1.5);
      else if (event.key === "-") this.zoom(1 / 1.5);
      else if (event.key === "0") this.fit();
      else return;
      event.preventDefault();
    };
    this.canvas.onfocus = this.canvas.onblur = () => {
      this.cursor ??= this.floor?.firstCell() ?? null;
      this.redraw();
    };
  }

  // One pointer pans, picks or strokes. Two pinch. Any button but the first pans.
  #listenToPointers() {
    const { canvas } = this, pointers = this.#pointers;
    const point = (event) => [(event.offsetX - this.x) / this.scale, (event.offsetY - this.y) / this.scale];
    let way = 0, stroke = null;
    canvas.onpointerdown = (event) => {
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      canvas.setPointerCapture(event.pointerId);
      stroke?.cancel();
      const isAlone = pointers.size === 1 && event.button === 0 && this.plan;
      way = isAlone ? 0 : Infinity;
      stroke = isAlone ? this.onStroke?.(point(event), event) : null;
    };
    canvas.onpointermove = (event) => {
      const before = pointers.get(event.pointerId), now = [event.offsetX, event.offsetY];
      if (this.plan) this.onCursor(this.floor.cellAt(...point(event)), point(event));
      if (!before) return;
      pointers.set(event.pointerId, now);
      if (stroke) return stroke.move(point(event));
      const other = [...pointers.values()].find((each) => each !== now);
      way += distance(before, now);
      this.x += (now[0] - before[0]) / pointers.size;
      this.y += (now[1] - before[1]) / pointers.size;
      if (other) this.zoom(distance(now, other) / (distance(before, other) || 1), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
      this.redraw();
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (!pointers.delete(event.pointerId)) return;
      const isMeant = event.type === "pointerup";
      if (stroke) stroke[isMeant ? "end" : "cancel"]();
      else if (isMeant && way < 8) this.onPick(...point(event), event);
      stroke = null;
    };
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    }, { passive: false });
  }
}
