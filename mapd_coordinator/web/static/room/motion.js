// Smooth motion from poses that come about twice a second: the picture runs a moment behind them.

const KEPT = 8;

export class Motion {
  // How a robot gets from one reported pose to the next.
  between = onAGrid;
  #tracks = new Map();
  #frames = [];
  // The page's clock less the gateway's, by the quickest frame; and how far the picture is behind.
  #offset = Infinity;
  #lag = 1;
  #shown = -Infinity;
  #drawnAt = 0;

  add(frame) {
    const before = this.#frames.at(-1), gap = frame.heard - (before?.heard ?? -Infinity);
    const offset = performance.now() / 1000 - frame.heard;
    if (gap < 0 || gap > 10) this.forget();
    this.#offset = Math.min(offset, this.#offset + 0.005);
    // A driving robot reports at every cell. The next report must be here before it is needed.
    if (gap > 0 && gap < 10) this.#lag += 0.1 * (Math.min(gap, frame.robots.some((robot) => robot.way.length) ? 2.5 : 0.3) + 0.8 / Math.max(1, frame.speedup) - this.#lag);
    this.#frames = [...this.#frames.slice(-KEPT), frame];
    const tracks = new Map();
    for (const { robot, at, age, level = "" } of frame.robots) {
      const track = this.#tracks.get(robot) ?? [], time = frame.heard - age, last = track.at(-1);
      const hasMoved = !last || level !== last.level || at.some((value, i) => value !== last.at[i]);
      if (hasMoved || time > last.time + 0.1) track.push({ at, level, time: Math.max(time, last ? last.time + 0.01 : time) });
      tracks.set(robot, track.slice(-KEPT));
    }
    this.#tracks = tracks;
  }

  forget() {
    [this.#tracks, this.#frames, this.#offset, this.#shown] = [new Map(), [], Infinity, -Infinity];
  }

  // The frame of the moment that is shown now. That moment catches up gently, and never goes back.
  advance(now) {
    if (!this.#frames.length) return null;
    const passed = (now - this.#drawnAt) / 1000, due = now / 1000 - this.#offset - this.#lag;
    const behind = due - this.#shown - passed;
    this.#shown = Math.abs(behind) > 2 ? due : this.#shown + passed * (1 + Math.max(-0.3, Math.min(0.3, behind)));
    this.#drawnAt = now;
    return this.#frames.findLast((frame) => frame.heard <= this.#shown) ?? this.#frames[0];
  }

  // The reports before and after the moment that is shown.
  #around(robot) {
    const track = this.#tracks.get(robot);
    if (!track) return [];
    const next = track.findIndex((sample) => sample.time > this.#shown);
    return next <= 0 ? [track.at(next)] : [track[next - 1], track[next]];
  }

  // x, y and heading; or null for a robot that has left.
  pose(robot) {
    const [from, to] = this.#around(robot);
    if (!to || to.level !== from.level) return from?.at ?? null;
    return this.between(from.at, to.at, (this.#shown - from.time) / (to.time - from.time));
  }

  level(robot) { return this.#around(robot)[0]?.level ?? null; }
}

const turnBetween = (from, to) => Math.atan2(Math.sin(to - from), Math.cos(to - from));

// A robot that has turned went by the point where its two headings cross, if that lies between the poses.
export function onARoadmap([x0, y0, h0], [x1, y1, h1], part) {
  const turn = turnBetween(h0, h1), ahead = ((x1 - x0) * Math.sin(h1) - (y1 - y0) * Math.cos(h1)) / Math.sin(turn);
  const corner = [x0 + ahead * Math.cos(h0), y0 + ahead * Math.sin(h0)], apart = distance([x0, y0], [x1, y1]);
  const hasCorner = ahead > 0 && ahead < apart && distance(corner, [x1, y1]) < apart;
  const [x, y] = pointAlong([[x0, y0], ...(hasCorner ? [corner] : []), [x1, y1]], part);
  return [x, y, h0 + turn * part];
}

// Robots drive along rows and columns, so one that has turned went round a corner.
export function onAGrid([x0, y0, h0], [x1, y1, h1], part) {
  const dx = x1 - x0, dy = y1 - y0, way = part * (Math.abs(dx) + Math.abs(dy));
  const turn = turnBetween(h0, h1);
  const legs = (first, second) => [Math.sign(first) * Math.min(way, Math.abs(first)), Math.sign(second) * Math.max(0, way - Math.abs(first))];
  const [alongX, alongY] = Math.abs(Math.cos(h0)) > 0.7 ? legs(dx, dy) : legs(dy, dx).reverse();
  return [x0 + alongX, y0 + alongY, h0 + turn * part];
}
