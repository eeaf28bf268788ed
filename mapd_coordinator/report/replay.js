"use strict";
// Plays a trace on a FloorView.
const run = JSON.parse($("data").textContent);
const { robots, tasks, colours } = run;
const view = new FloorView($("floor"), LIGHT);
view.setFloor(run.plan, colours);
const { width, height } = view;
const lastStep = tasks.reduce(
  (last, task) => Math.max(last, Math.ceil(task.ended ?? 0)),
  robots.reduce((last, robot) => Math.max(last, robot.cells.length - 1, Math.ceil(robot.track?.at(-4) ?? 0)), 0));
let time = 0, playing = false, lastFrame = 0, heatLayer = null;

// --- The run at a step ---

const cellAt = (robot, step) => robot.cells[Math.min(step, robot.cells.length - 1)];
const centre = (cell) => view.centre(cell);
const place = (cell) => `(${cell % width}, ${Math.floor(cell / width)})`;
const isPresent = (robot) => time >= robot.joined && time < (robot.left ?? Infinity);
const endOf = (task) => task.ended ?? Infinity;
const isWaiting = (task) => task.release <= time && time < (task.pickedUp ?? endOf(task));
const isCarried = (task) => task.pickedUp !== null && task.pickedUp <= time && time < endOf(task);

// A track has keyframes in fours: step, x, y and heading.
function truePose({ track }) {
  let low = 0, high = track.length / 4 - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (track[4 * middle] <= time) low = middle;
    else high = middle - 1;
  }
  const from = 4 * low, to = Math.min(from + 4, track.length - 4);
  const part = Math.max(0, Math.min(1, (time - track[from]) / (track[to] - track[from] || 1)));
  return [1, 2, 3].map((i) => track[from + i] + (track[to + i] - track[from + i]) * part);
}

function position(robot) {
  if (robot.track) return truePose(robot).slice(0, 2);
  const step = Math.floor(time), part = time - step;
  const [x0, y0] = centre(cellAt(robot, step)), [x1, y1] = centre(cellAt(robot, step + 1));
  return [x0 + (x1 - x0) * part, y0 + (y1 - y0) * part];
}

// A battery has pairs of step and level, a percent apart.
function levelOf({ battery }) {
  if (!battery?.length) return null;
  let low = 0, high = battery.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (battery[middle][0] <= time) low = middle;
    else high = middle - 1;
  }
  return battery[low][1];
}

function heatCounts(kind) {
  const counts = new Float32Array(width * height);
  if (kind === "moves") {
    for (const { cells } of robots)
      for (let t = 1; t < cells.length; t++) counts[cells[t]] += cells[t] !== cells[t - 1];
    return counts;
  }
  if (run.waitSeconds) return Object.assign(counts, run.waitSeconds);
  const countedTo = robots.map(() => 0);
  for (const task of tasks.filter((t) => t.robot >= 0).sort((a, b) => a.pickedUp - b.pickedUp)) {
    const { cells } = robots[task.robot], end = Math.min(endOf(task), cells.length - 1);
    for (let t = Math.max(task.assigned, countedTo[task.robot]) + 1; t <= end; t++)
      counts[cells[t]] += cells[t] === cells[t - 1];
    countedTo[task.robot] = end;
  }
  return counts;
}

// --- Drawing ---

function drawChosen(number) {
  const robot = robots[number], step = Math.floor(time);
  const task = tasks
    .filter((t) => t.robot === number && t.assigned <= time && time < endOf(t))
    .sort((a, b) => endOf(a) - endOf(b))[0];
  const line = (from, to, alpha, thickness) =>
    view.line(robot.cells.slice(from, to + 1).map(centre), robot.colour + alpha, thickness);
  line(0, Infinity, "38", 0.08);
  // The trace's cells are where a robot could stop, which it truly reaches a little later.
  const [x, y] = position(robot), under = Math.floor(y) * width + Math.floor(x);
  const entered = robot.track ? robot.cells.lastIndexOf(under, step) : step;
  line(entered < 0 ? step : entered, task ? endOf(task) : step + 30, "e0", 0.2);
  view.ring([x, y]);
  if (task) view.outline(view.xy(task.delivery));
  if (!task) return "No task.";
  return isCarried(task)
    ? `Carries task ${task.id} to ${place(task.delivery)}.`
    : `Fetches task ${task.id} at ${place(task.pickup)}.`;
}

function draw() {
  view.drawFloor({ over: heatLayer });
  const waiting = tasks.filter(isWaiting), carried = tasks.filter(isCarried);
  for (const task of waiting) view.drawLoad(centre(task.pickup));
  const chosen = Number($("robot").value);
  $("doing").textContent = chosen < 0 ? "" : drawChosen(chosen);
  if (chosen >= 0 && levelOf(robots[chosen]) !== null) $("doing").append(` Battery ${percent(levelOf(robots[chosen]))}.`);

  const loaded = new Set(carried.map((task) => task.robot));
  robots.forEach((robot, number) => {
    if (!isPresent(robot)) return;
    const heading = robot.track && truePose(robot)[2];
    view.drawRobot({ name: robot.id, colour: robot.colour, at: position(robot), heading, loaded: loaded.has(number), battery: levelOf(robot) });
  });

  const levels = robots.filter(isPresent).map(levelOf).filter((level) => level !== null);
  const delivered = tasks.filter((task) => task.delivered !== null && task.delivered <= time);
  fill("now", { "Open tasks": waiting.length, "Loads on board": carried.length, Delivered: delivered.length,
    ...(levels.length && { "Lowest battery": percent(Math.min(...levels)) }) });
  $("scrub").value = Math.floor(time);
  $("step").textContent = run.stepSeconds
    ? `${(time * run.stepSeconds).toFixed(1)} / ${(lastStep * run.stepSeconds).toFixed(0)} s`
    : `step ${Math.floor(time)} / ${lastStep}`;
}

function frame(now) {
  if (playing) {
    time = Math.min(lastStep, time + (Math.max(0, Math.min(now - lastFrame, 250)) / 1000) * $("speed").value);
    lastFrame = now;
    if (time === lastStep) setPlaying(false);
    redraw();
  }
  draw();
}

const redraw = () => view.redraw();

// --- Controls ---

function fill(id, values) {
  $(id).replaceChildren(...Object.entries(values).flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
}

function setPlaying(on) {
  if (on && time >= lastStep) time = 0;
  playing = on;
  lastFrame = performance.now();
  $("play").textContent = on ? "Pause" : "Play";
  redraw();
}

function goTo(step) {
  time = Math.max(0, Math.min(lastStep, step));
  redraw();
}

view.onFrame = frame;
view.onPick = (x, y) => {
  $("robot").value = view.nearest(robots.map((robot) => isPresent(robot) && position(robot)), x, y);
  redraw();
};
document.onkeydown = (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key === " " && !event.target.matches("button, select")) setPlaying(!playing);
  else if (move && !event.target.matches("input, select")) goTo(Math.floor(time) + move);
  else return;
  event.preventDefault();
};
$("play").onclick = () => setPlaying(!playing);
$("scrub").oninput = () => goTo(Number($("scrub").value));
$("robot").onchange = redraw;
$("in").onclick = () => view.zoom(1.5);
$("out").onclick = () => view.zoom(1 / 1.5);
$("fit").onclick = () => view.fit();
$("heat").onchange = () => {
  const counts = $("heat").value ? heatCounts($("heat").value) : null;
  const most = counts?.reduce((a, b) => Math.max(a, b));
  heatLayer = counts && view.layer((x, y) => {
    const share = Math.sqrt(counts[y * width + x] / most);
    return share > 0 && `hsl(${50 - 50 * share} 95% ${75 - 33 * share}% / ${0.35 + 0.6 * share})`;
  });
  const unit = $("heat").value === "moves" ? "robots" : run.waitSeconds ? "s" : "steps";
  $("scale").textContent = counts ? `Over the whole run; the deepest red is ${Math.round(most)}\u00a0${unit}.` : "";
  redraw();
};

document.title = $("title").textContent = run.title;
$("verdict").textContent = run.problems.length ? `The trace fails its check: ${run.problems[0]}` : "The trace passes its check.";
$("verdict").className = run.problems.length ? "bad" : "";
$("scrub").max = lastStep;
robots.forEach((robot, number) => $("robot").add(new Option(robot.id, number)));
if (run.stepSeconds) {
  const speeds = [1, 2, 5, 15, 60].map((times) => new Option(`${times}× real time`, times / run.stepSeconds, times === 2, times === 2));
  $("speed").replaceChildren(...speeds);
}
const m = run.measures, seconds = run.serviceSeconds;
const times = seconds.length
  ? [seconds.reduce((a, b) => a + b) / seconds.length, seconds[Math.ceil(0.95 * seconds.length) - 1], seconds.at(-1), lastStep * run.stepSeconds]
  : [m.service_time, m.service_time_p95, m.service_time_max, m.makespan];
$("units").textContent = seconds.length ? "seconds" : "steps";
fill("measures", {
  Robots: robots.length,
  Delivered: `${m.delivered} of ${m.tasks}`,
  ...(m.late !== undefined && { "Deadlines missed": m.late }),
  "Service time": times[0].toFixed(1),
  "Service time, p95": times[1].toFixed(0),
  "Service time, max": times[2].toFixed(0),
  [seconds.length ? "Length" : "Makespan"]: times[3].toFixed(0),
  "Moves a robot": m.total_move.toFixed(1),
  "… to pickups": m.pickup_move.toFixed(1),
  "… with no task": m.evacuation_move.toFixed(1),
});
$("key").append(...view.key());
