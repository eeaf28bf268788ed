"use strict";
// Plays a trace on a FloorView.
const run = JSON.parse($("data").textContent);
const { robots, tasks, colours } = run;
const view = new FloorView($("floor"), LIGHT, $("level"));
view.hasStationCards = true;
view.setFloor(run.plan, colours);
const { floor } = view;
const lastStep = tasks.reduce(
  (last, task) => Math.max(last, Math.ceil(task.ended ?? 0)),
  robots.reduce((last, robot) => Math.max(last, robot.cells.length - 1, Math.ceil(robot.track?.at(-4) ?? 0)), 0));
let time = 0, playing = false, lastFrame = 0, heatLayer = null, followedLevel = null;

// --- The run at a step ---

const cellAt = (robot, step) => robot.cells[Math.min(step, robot.cells.length - 1)];
const place = (cell) => view.stationAt(cell) ?? floor.name(cell);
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
  return floor.pose([1, 2, 3].map((i) => track[from + i] + (track[to + i] - track[from + i]) * part));
}

// The cells of a robot from one step to another. On a roadmap it may pass several in one step.
function route(robot, from, to) {
  const cells = [cellAt(robot, from)];
  for (let step = from + 1; step <= Math.min(to, robot.cells.length - 1); step++) cells.push(...(robot.passed[step] ?? []), robot.cells[step]);
  return cells;
}

// x, y and, with true motion, the heading.
function pose(robot) {
  const step = Math.floor(time);
  return robot.track ? truePose(robot) : floor.along(route(robot, step, step + 1), time - step).slice(0, 2);
}

const position = (robot) => pose(robot).slice(0, 2);
const levelOf = (robot) => latest(robot.levels) ?? floor.levelOf(cellAt(robot, Math.floor(time)));
const isShown = (robot) => isPresent(robot) && levelOf(robot) === view.level;
const batteryOf = (robot) => latest(robot.battery);

// Of pairs of a step and a value, the value at this moment; null if there are none.
function latest(pairs) {
  if (!pairs?.length) return null;
  let low = 0, high = pairs.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (pairs[middle][0] <= time) low = middle;
    else high = middle - 1;
  }
  return pairs[low][1];
}

// --- Pods and stations ---

const isNow = ([from, to]) => from <= time && time < (to ?? Infinity);
const podsByRobot = () => new Map(run.pods.carried.filter(isNow).map(([, , robot, pod]) => [robot, pod]));

// The same array for as long as no pod has been lifted or set down.
let standing = [];
function standingPods() {
  const cells = run.pods.standing.filter(isNow).map(([, , cell]) => cell);
  if (!isSameList(cells, standing)) standing = cells;
  return standing;
}

const deliveriesTo = new Map([...floor.stations.values()].map((cell) => [cell, []]));
for (const task of tasks) if (task.delivered !== null) deliveriesTo.get(task.delivery)?.push(task);

// Its use counts from the start of the run. Its queue is the robots that are on their way there.
function stationNow([name, cell]) {
  const coming = new Set();
  let worked = 0, guest = null;
  for (const { robot, assigned, delivered, dwell } of deliveriesTo.get(cell)) {
    worked += Math.max(0, Math.min(time, delivered) - (delivered - dwell));
    if (isNow([delivered - dwell, delivered])) guest = robot;
    else if (isNow([assigned, delivered])) coming.add(robot);
  }
  coming.delete(guest);
  return { name, in_use: Math.min(1, worked / (time || 1)), queued: coming.size, isWorking: guest !== null };
}

function heatCounts(kind) {
  const counts = new Float32Array(floor.size);
  if (kind === "moves") {
    for (const cells of robots.map((robot) => route(robot, 0, Infinity)))
      for (let i = 1; i < cells.length; i++) counts[cells[i]] += cells[i] !== cells[i - 1];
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
  const line = (from, to, alpha, thickness) => view.drawRoute(route(robot, from, to), robot.colour + alpha, thickness);
  line(0, Infinity, "38", 0.08);
  // The trace's cells are where a robot could stop, which it truly reaches a little later.
  const at = position(robot), isUnder = (cell, t) => t <= step && floor.centre(cell).every((value, i) => Math.abs(value - at[i]) <= 0.5);
  const entered = robot.track ? robot.cells.findLastIndex(isUnder) : step;
  line(entered < 0 ? step : entered, task ? endOf(task) : step + 30, "e0", 0.2);
  if (levelOf(robot) === view.level) view.ring(at);
  if (task) floor.outline(task.delivery);
  const pod = podsByRobot().get(robot.id);
  if (!task) return pod ? `Puts ${pod} away.` : "No task.";
  if (task.pod) return `${pod === task.pod ? "Carries" : "Fetches"} ${task.pod} for task ${task.id}, to ${place(task.delivery)}.`;
  return isCarried(task)
    ? `Carries task ${task.id} to ${place(task.delivery)}.`
    : `Fetches task ${task.id} at ${place(task.pickup)}.`;
}

// The view goes with the chosen robot when that changes its level.
function follow(robot) {
  const level = robot ? levelOf(robot) : null;
  if (level !== null && level !== followedLevel) view.showLevel(level);
  followedLevel = level;
}

function draw() {
  const chosen = Number($("robot").value);
  follow(robots[chosen]);
  view.drawFloor({ over: heatLayer });
  const waiting = tasks.filter(isWaiting), carried = tasks.filter(isCarried);
  // Pods would hide the heat map.
  if (!heatLayer) view.pods.drawStanding(standingPods());
  for (const task of waiting) if (!task.pod) view.drawLoad(task.pickup);
  $("doing").textContent = chosen < 0 ? "" : drawChosen(chosen);
  if (chosen >= 0 && batteryOf(robots[chosen]) !== null) $("doing").append(` Battery ${percent(batteryOf(robots[chosen]))}.`);

  const loaded = new Set(carried.filter((task) => !task.pod).map((task) => task.robot)), pods = podsByRobot();
  robots.forEach((robot, number) => {
    if (!isShown(robot)) return;
    const at = pose(robot);
    view.drawRobot({ name: robot.id, colour: robot.colour, at, heading: at[2], loaded: loaded.has(number), pod: pods.get(robot.id), battery: batteryOf(robot) });
  });
  if (floor.hasPods) view.pods.drawStations([...floor.stations].map(stationNow));
  else floor.drawNames();

  const levels = robots.filter(isPresent).map(batteryOf).filter((level) => level !== null);
  const delivered = tasks.filter((task) => task.delivered !== null && task.delivered <= time);
  fill("now", { "Open tasks": waiting.length, "Loads on board": carried.filter((task) => !task.pod).length + pods.size, Delivered: delivered.length,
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
  $("robot").value = view.nearest(robots.map((robot) => isShown(robot) && position(robot)), x, y);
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
  heatLayer = counts && floor.heat((cell) => {
    const share = Math.sqrt(counts[cell] / most);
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
