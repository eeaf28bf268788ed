"use strict";
// Draws pods, and a card for each station with its use and queue, on a FloorView. Only grids have pods.

const STATION_CARD = { width: 132, height: 46, gap: 5 };

class PodView {
  constructor(view) { this.view = view; }

  // Round corners and bins are slow to draw, and do not show when pods are small.
  #fill(centres, colour) {
    const { view } = this, { pen } = view, size = view.plan.pod_size ?? 0.9;
    pen.fillStyle = colour;
    for (const [x, y] of centres) {
      if (view.scale <= 14) {
        pen.fillRect(x - size / 2, y - size / 2, size, size);
        continue;
      }
      pen.beginPath();
      pen.roundRect(x - size / 2, y - size / 2, size, size, 0.1);
      Object.assign(pen, { fillStyle: colour }).fill();
      // Four bins, so that a pod looks like a shelf and not like a tile.
      pen.fillStyle = "#0000002c";
      for (const dx of [-0.39, 0.04]) for (const dy of [-0.39, 0.04]) pen.fillRect(x + dx * size, y + dy * size, 0.35 * size, 0.35 * size);
    }
  }

  // They are drawn anew only when the view moves, or `cells` is another array.
  drawStanding(cells) {
    const { view } = this;
    if (!cells.length) return;
    view.drawKept("pods", [cells], () => {
      const [left, top, width, height] = view.sight();
      const isInSight = ([x, y]) => x > left - 1 && y > top - 1 && x < left + width + 1 && y < top + height + 1;
      const centres = cells.map((cell) => view.floor.centre(cell)).filter(isInSight);
      this.#fill(centres, view.colours.pod);
      return centres.length > 2000;
    });
  }

  // A pod keeps its orientation, so it takes no heading.
  drawCarried(at) { this.#fill([at], this.view.colours.carried_pod); }

  // Each station has `name`, `in_use` as a share, `queued` robots, and `isWorking`.
  // Where two cards would overlap, the second is left out.
  drawStations(stations) {
    const { view } = this, { floor, pen, scale, colours } = view, placed = [];
    for (const station of stations) {
      const cell = floor.stations.get(station.name);
      if (cell === undefined || !view.sees(floor.centre(cell))) continue;
      const [x, y] = floor.centre(cell), side = floor.isShelfOrEdge(cell, [0, 1]) ? 1 : -1;
      if (station.isWorking) floor.outline(cell, cell, colours.station);
      const middle = [x * scale, y * scale + side * (scale / 2 + STATION_CARD.gap + STATION_CARD.height / 2)];
      if (placed.some((other) => Math.abs(other[0] - middle[0]) < STATION_CARD.width && Math.abs(other[1] - middle[1]) < STATION_CARD.height)) continue;
      placed.push(middle);
      pen.save();
      pen.transform(1 / scale, 0, 0, 1 / scale, middle[0] / scale, middle[1] / scale);
      this.#drawCard(station);
      pen.restore();
    }
  }

  // In pixels, about its middle.
  #drawCard({ name, in_use: use, queued, isWorking }) {
    const { pen, theme, colours } = this.view, { width, height } = STATION_CARD, inner = width - 16, left = -inner / 2;
    const box = (colour, ...place) => {
      pen.beginPath();
      pen.roundRect(...place);
      Object.assign(pen, { fillStyle: colour }).fill();
    };
    const write = (text, x, y, textAlign, font, fillStyle, most) =>
      Object.assign(pen, { textAlign, fillStyle, font: `${font} system-ui, sans-serif`, textBaseline: "middle" }).fillText(text, x, y, most);
    box(theme.ground, -width / 2, -height / 2, width, height, 7);
    Object.assign(pen, { strokeStyle: isWorking ? colours.station : theme.centreLine, lineWidth: 1.5 }).stroke();
    write(name.length > 13 ? `${name.slice(0, 12)}…` : name, left, -11, "left", "600 12px", theme.ink, inner - 38);
    write(percent(use), -left, -11, "right", "700 12px", theme.ink, 36);
    box(theme.lane, left, -2, inner, 4, 2);
    box(colours.station, left, -2, inner * use, 4, 2);
    write(queued ? `${queued} in the queue` : "no queue", left, 12, "left", "11px", theme.faint, inner);
  }
}
