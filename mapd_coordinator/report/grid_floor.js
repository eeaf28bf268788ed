"use strict";
// A grid on a FloorView. The view's unit is a cell, counted from the top left.

class GridFloor {
  levels = [""];
  grow = 1;
  leastRobotPixels = 0;
  placeWords = "a station or X,Y";

  // `plan` has grid, and may have one_way, no_moves, stations, doors and pod_size.
  constructor(view, plan) {
    const { colours } = view, [faint, parking, strong] = view.theme.tint;
    Object.assign(this, { view, plan, width: plan.grid[0].length, height: plan.grid.length });
    this.size = this.width * this.height;
    this.bounds = [0, 0, this.width, this.height];
    this.marks = {
      "@": colours.shelf, e: colours.task_cell + faint, p: colours.parking + parking,
      r: colours.parking + parking, c: colours.charger + strong, door: colours.door + strong, station: colours.station,
      s: colours.storage + faint, o: colours.storage + faint, pod: colours.pod,
    };
    this.stations = new Map(Object.entries(plan.stations ?? {}).map(([name, at]) => [name, this.cellOf(at)]));
    this.gates = new Map(Object.entries(plan.doors ?? {}).map(([name, cells]) => [name, cells.map((at) => this.cellOf(at))]));
    const special = new Map([...this.gates.values()].flat().map((cell) => [cell, "door"]));
    for (const cell of this.stations.values()) special.set(cell, "station");
    const marks = plan.grid.join("");
    this.hasPods = /[so]/.test(marks);
    this.firstPods = [...marks.matchAll(/s/g)].map(({ index }) => index);
    this.picture = this.heat((cell) => this.marks[special.get(cell) ?? marks[cell]]);
  }

  // --- Places ---

  xy(cell) { return [cell % this.width, Math.floor(cell / this.width)]; }
  centre(cell) { return this.xy(cell).map((value) => value + 0.5); }
  levelOf() { return ""; }
  name(cell) { return `(${this.xy(cell).join(", ")})`; }
  typed(cell) { return this.xy(cell).join(","); }
  pose(at) { return at; }
  lines(cells) { return [cells.map((cell) => this.centre(cell))]; }

  cellAt(x, y) {
    return x >= 0 && y >= 0 && x < this.width && y < this.height ? Math.floor(y) * this.width + Math.floor(x) : null;
  }

  cellOf(place) { return this.cellAt(...place); }

  cellTyped(text) {
    const match = text.match(/^\s*\(?\s*(\d+)\s*,\s*(\d+)\s*\)?\s*$/);
    return match ? this.cellAt(Number(match[1]), Number(match[2])) : (this.stations.get(text) ?? null);
  }

  isShelfOrEdge(cell, [dx, dy]) {
    const [x, y] = this.xy(cell);
    return (this.plan.grid[y + dy]?.[x + dx] ?? "@") === "@";
  }

  // The pixels that the stations' cards need beyond the floor: at each side, above and below.
  roomForCards() {
    const places = this.hasPods ? [...this.stations.values()].map((cell) => this.xy(cell)) : [], { width, height, gap } = STATION_CARD;
    const room = (pixels, isAtTheEdge) => (places.some(isAtTheEdge) ? pixels : 0);
    return [room(width / 2, ([x]) => x < 2 || x >= this.width - 2), room(height + gap, ([, y]) => y < 2), room(height + gap, ([, y]) => y >= this.height - 2)];
  }

  firstCell() { return 0; }

  beside(cell, side, stride) {
    const sizes = [this.width, this.height];
    return this.cellOf(this.xy(cell).map((at, i) => Math.max(0, Math.min(sizes[i] - 1, at + stride * side[i]))));
  }

  along(cells, part) {
    const [[x0, y0], [x1, y1]] = [cells[0], cells.at(-1)].map((cell) => this.centre(cell));
    return [x0 + (x1 - x0) * part, y0 + (y1 - y0) * part];
  }

  // --- Drawing ---

  // A picture with a pixel for each cell.
  heat(colourOf) {
    const { width, height } = this, image = Object.assign(document.createElement("canvas"), { width, height });
    const brush = image.getContext("2d");
    for (let cell = 0; cell < this.size; cell++) {
      const colour = colourOf(cell);
      if (!colour) continue;
      brush.fillStyle = colour;
      brush.fillRect(...this.xy(cell), 1, 1);
    }
    return image;
  }

  draw({ under, over }) {
    const { view, width, height } = this, { pen, scale, theme } = view;
    pen.fillStyle = theme.ground;
    pen.fillRect(0, 0, width, height);
    pen.imageSmoothingEnabled = false;
    under?.();
    pen.globalAlpha = over ? 0.45 : under ? 0.7 : 1;
    pen.drawImage(this.picture, 0, 0);
    pen.globalAlpha = 1;
    if (over) pen.drawImage(over, 0, 0);
    if (scale < 10) return;
    pen.fillStyle = theme.grid;
    for (let x = 0; x <= width; x++) pen.fillRect(x, 0, 1 / scale, height);
    for (let y = 0; y <= height; y++) pen.fillRect(0, y, width, 1 / scale);
    // A move that does not exist has a bar on the side of the cell that it would leave.
    pen.fillStyle = theme.faint;
    for (const [x0, y0, x1, y1] of this.plan.no_moves ?? [])
      pen.fillRect(x0 + 0.94 * (x1 > x0), y0 + 0.94 * (y1 > y0), x0 === x1 ? 1 : 0.06, y0 === y1 ? 1 : 0.06);
    for (const [x, y, arrow] of this.plan.one_way ?? [])
      view.label({ ">": "→", v: "↓", "<": "←", "^": "↑" }[arrow], x + 0.5, y + 0.5, theme.faint, 0.6);
  }

  drawNames() {
    if (this.view.scale < (this.stations.size > 30 ? 40 : 6)) return;
    for (const [name, cell] of this.stations) this.tag(name.slice(0, 24), cell);
  }

  tag(text, cell) {
    const [x, y] = this.xy(cell);
    this.view.tag(text, x + 0.5, y);
  }

  tile(cell, size, colour) { this.view.square(this.centre(cell), size, colour); }
  drawHeld(cells, colour) { for (const cell of cells) this.tile(cell, 0.86, colour); }
  drawOpen(gate) { for (const cell of this.gates.get(gate) ?? []) this.tile(cell, 0.7, this.view.theme.ground); }

  outline(from, to = from, colour = this.view.theme.ink) {
    const [[x0, y0], [x1, y1]] = [this.xy(from), this.xy(to)];
    Object.assign(this.view.pen, { strokeStyle: colour, lineWidth: 2 / this.view.scale })
      .strokeRect(Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0) + 1, Math.abs(y1 - y0) + 1);
  }

  key() {
    const { marks } = this, { colours } = this.view;
    return [
      ...(this.hasPods ? [["Pod", colours.pod], ["Carried pod", colours.carried_pod], ["Empty storage", marks.o]] : []),
      ["Shelf", marks["@"]], ["Task cell", marks.e], ["Parking", marks.p],
      this.plan.grid.some((row) => row.includes("c")) && ["Charger", marks.c],
      this.stations.size && ["Station", marks.station],
      this.gates.size && ["Door", marks.door],
    ].filter(Boolean);
  }
}
