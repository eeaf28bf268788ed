"use strict";
// Draws a floor and its robots, in cell units, for the replay page, the live page and the editor.
// Users' text reaches a page as text, never as markup.

const $ = (id) => document.getElementById(id);
const percent = (level) => `${Math.round(100 * level)}%`;
const element = (tag, text = "", className = "") =>
  Object.assign(document.createElement(tag), { textContent: text, className });

const isDark = (colour) => [0.3, 0.59, 0.11].reduce((sum, share, i) => sum + share * parseInt(colour.substr(1 + 2 * i, 2), 16), 0) < 120;

const LIGHT = { ground: "#ffffff", grid: "#00000012", ink: "#1d2330", faint: "#5a6475", tint: ["70", "90", "a0"] };
const DARK = { ground: "#171d28", grid: "#ffffff0d", ink: "#f2f5fa", faint: "#9aa6b8", tint: ["26", "24", "90"] };
const SIDES = { ArrowRight: [1, 0], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowUp: [0, -1] };

class FloorView {
  // The screen's pixel of the floor's corner, and the pixels in a cell.
  x = 0;
  y = 0;
  scale = 1;
  // The cell that the keyboard is on.
  cursor = null;
  // What the page does: draws, takes a click, and may take a drag in place of panning.
  onFrame = () => {};
  onPick = () => {};
  onStroke = null;
  onCursor = () => {};
  #frameAsked = false;
  #pointers = new Map();

  constructor(canvas, theme) {
    Object.assign(this, { canvas, theme, pen: canvas.getContext("2d"), width: 1, height: 1 });
    this.#listenToPointers();
    new ResizeObserver(() => this.fit()).observe(canvas);
  }

  // `plan` has grid, and may have one_way, stations and doors.
  setFloor(plan, colours) {
    const [height, width] = [plan.grid.length, plan.grid[0].length], [faint, parking, strong] = this.theme.tint;
    const isNew = width !== this.width || height !== this.height;
    Object.assign(this, { plan, colours, width, height });
    this.marks = {
      "@": colours.shelf, e: colours.task_cell + faint, p: colours.parking + parking,
      r: colours.parking + parking, c: colours.charger + strong, door: colours.door + strong, station: colours.station,
    };
    const special = new Map(Object.values(plan.doors ?? {}).flat().map((at) => [this.cell(at), "door"]));
    for (const at of Object.values(plan.stations ?? {})) special.set(this.cell(at), "station");
    this.floorLayer = this.layer((x, y) => this.marks[special.get(y * width + x) ?? plan.grid[y][x]]);
    if (isNew) {
      this.cursor = null;
      this.fit();
    }
    this.redraw();
  }

  cell([x, y]) { return y * this.width + x; }
  xy(cell) { return [cell % this.width, Math.floor(cell / this.width)]; }
  centre(cell) { return this.xy(cell).map((value) => value + 0.5); }
  contains([x, y]) { return x >= 0 && y >= 0 && x < this.width && y < this.height; }
  stationAt([x, y]) { return Object.entries(this.plan.stations ?? {}).find(([, at]) => at[0] === x && at[1] === y)?.[0]; }

  // The index of the position that a click at x, y means, or -1.
  nearest(positions, x, y) {
    let found = -1, best = Math.max(0.7, 12 / this.scale);
    positions.forEach((at, index) => {
      const distance = at ? Math.hypot(at[0] - x, at[1] - y) : Infinity;
      if (distance < best) [found, best] = [index, distance];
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

  // What does not move is drawn once, a pixel a cell.
  layer(colourOf) {
    const { width, height } = this, image = Object.assign(document.createElement("canvas"), { width, height });
    const brush = image.getContext("2d");
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++) {
        const colour = colourOf(x, y);
        if (!colour) continue;
        brush.fillStyle = colour;
        brush.fillRect(x, y, 1, 1);
      }
    return image;
  }

  // Starts a frame. `under` draws beneath the floor's cells, which then let it show through.
  drawFloor({ under, over } = {}) {
    const { pen, canvas, width, height, scale } = this, ratio = devicePixelRatio;
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.setTransform(scale * ratio, 0, 0, scale * ratio, this.x * ratio, this.y * ratio);
    pen.fillStyle = this.theme.ground;
    pen.fillRect(0, 0, width, height);
    pen.imageSmoothingEnabled = false;
    under?.();
    pen.globalAlpha = over ? 0.45 : under ? 0.7 : 1;
    pen.drawImage(this.floorLayer, 0, 0);
    pen.globalAlpha = 1;
    if (over) pen.drawImage(over, 0, 0);
    if (scale < 10) return;
    pen.fillStyle = this.theme.grid;
    for (let x = 0; x <= width; x++) pen.fillRect(x, 0, 1 / scale, height);
    for (let y = 0; y <= height; y++) pen.fillRect(0, y, width, 1 / scale);
    // A move that does not exist has a bar on the side of the cell that it would leave.
    pen.fillStyle = this.theme.faint;
    for (const [x0, y0, x1, y1] of this.plan.no_moves ?? [])
      pen.fillRect(x0 + 0.94 * (x1 > x0), y0 + 0.94 * (y1 > y0), x0 === x1 ? 1 : 0.06, y0 === y1 ? 1 : 0.06);
    for (const [x, y, arrow] of this.plan.one_way ?? [])
      this.label({ ">": "→", v: "↓", "<": "←", "^": "↑" }[arrow], x + 0.5, y + 0.5, this.theme.faint, 0.6);
  }

  drawStationNames() {
    const names = Object.entries(this.plan.stations ?? {});
    if (this.scale < (names.length > 30 ? 40 : 6)) return;
    for (const [name, [x, y]] of names) this.tag(name.slice(0, 24), x + 0.5, y);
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

  square([x, y], size, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x - size / 2, y - size / 2, size, size);
  }

  ring([x, y], colour = this.theme.ink, radius = 0.6) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(x, y, Math.max(radius, 7 / this.scale), 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2.5 / this.scale }).stroke();
  }

  // Round the cells from one corner to the other.
  outline([x0, y0], [x1, y1] = [x0, y0], colour = this.theme.ink) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: 2 / this.scale })
      .strokeRect(Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0) + 1, Math.abs(y1 - y0) + 1);
  }

  drawLoad(at) { this.square(at, 0.36, this.colours.load); }

  // `heading` is clockwise from the right. It and `battery` may be null.
  drawRobot({ name, colour, at: [x, y], heading, loaded, battery }) {
    const { pen, scale } = this, radius = Math.max(0.38, 2.5 / scale);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
    if (heading != null && scale > 12) {
      pen.beginPath();
      pen.arc(x, y, radius, heading - 0.6, heading + 0.6);
      Object.assign(pen, { strokeStyle: this.theme.ink, lineWidth: 0.08 }).stroke();
    }
    if (loaded) {
      this.square([x, y], 0.48, "#fff");
      this.square([x, y], 0.38, this.colours.load);
    } else if (scale > 24) {
      this.label(name.replace(/^robot_/, "").slice(0, 3), x, y, isDark(colour) ? "#fff" : "#10141c");
    }
    if (battery == null || scale <= 8) return;
    pen.fillStyle = "#10141c";
    pen.fillRect(x - 0.42, y + 0.4, 0.84, 0.2);
    pen.fillStyle = `hsl(${240 * Math.max(0, Math.min(0.5, battery - 0.1))} 90% 50%)`;
    pen.fillRect(x - 0.39, y + 0.43, 0.78 * battery, 0.14);
  }

  drawCursor() {
    if (this.cursor && this.canvas.matches(":focus-visible")) this.outline(this.cursor);
  }

  // Lines that say what the floor's colours mean.
  key(more = []) {
    const { plan, marks } = this, has = (things) => Object.keys(things ?? {}).length;
    const keys = [["Load", this.colours.load], ["Shelf", marks["@"]], ["Task cell", marks.e], ["Parking", marks.p]];
    if (plan.grid.some((row) => row.includes("c"))) keys.push(["Charger", marks.c]);
    if (has(plan.stations)) keys.push(["Station", marks.station]);
    if (has(plan.doors)) keys.push(["Door", marks.door]);
    return [...keys, ...more].map(([name, colour]) => {
      const swatch = element("span", "", "key"), line = element("div", name);
      swatch.style.background = colour;
      line.prepend(swatch);
      return line;
    });
  }

  // --- Looking round ---

  fit() {
    const { canvas, width, height } = this, { clientWidth: across, clientHeight: down } = canvas;
    Object.assign(canvas, { width: across * devicePixelRatio, height: down * devicePixelRatio });
    this.scale = 0.96 * Math.min(across / width, down / height) || 1;
    Object.assign(this, { x: (across - width * this.scale) / 2, y: (down - height * this.scale) / 2 });
    this.redraw();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    factor = Math.max(0.2, Math.min(200, this.scale * factor)) / this.scale;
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
      const side = SIDES[event.key], sizes = [this.width, this.height], stride = event.shiftKey ? 10 : 1;
      if (side) {
        this.cursor = (this.cursor ?? [0, 0]).map((at, i) => Math.max(0, Math.min(sizes[i] - 1, at + stride * side[i])));
        this.show(this.cursor.map((at) => at + 0.5));
        this.onCursor(this.cursor);
      } else if ((event.key === "Enter" || event.key === " ") && this.cursor) this.onPick(...this.cursor.map((at) => at + 0.5), event);
      else if (event.key === "+" || event.key === "=") this.zoom(1.5);
      else if (event.key === "-") this.zoom(1 / 1.5);
      else if (event.key === "0") this.fit();
      else return;
      event.preventDefault();
    };
    this.canvas.onfocus = this.canvas.onblur = () => {
      this.cursor ??= [0, 0];
      this.redraw();
    };
  }

  // One pointer pans, picks or strokes. Two pinch. Any button but the first pans.
  #listenToPointers() {
    const { canvas } = this, pointers = this.#pointers;
    const point = (event) => [(event.offsetX - this.x) / this.scale, (event.offsetY - this.y) / this.scale];
    const cell = (event) => point(event).map(Math.floor);
    let way = 0, stroke = null;
    canvas.onpointerdown = (event) => {
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      canvas.setPointerCapture(event.pointerId);
      stroke?.cancel();
      const isAlone = pointers.size === 1 && event.button === 0 && this.plan;
      way = isAlone ? 0 : Infinity;
      stroke = isAlone ? this.onStroke?.(cell(event), event) : null;
    };
    canvas.onpointermove = (event) => {
      const before = pointers.get(event.pointerId), now = [event.offsetX, event.offsetY];
      if (this.plan && this.contains(cell(event))) this.onCursor(cell(event));
      if (!before) return;
      pointers.set(event.pointerId, now);
      if (stroke) return stroke.move(cell(event));
      const other = [...pointers.values()].find((each) => each !== now);
      const apart = (from, to) => Math.hypot(from[0] - to[0], from[1] - to[1]);
      way += apart(before, now);
      this.x += (now[0] - before[0]) / pointers.size;
      this.y += (now[1] - before[1]) / pointers.size;
      if (other) this.zoom(apart(now, other) / (apart(before, other) || 1), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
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
