"use strict";
// Draws in cell units. Whatever came from the trace reaches the page as text, never as markup.
const $ = (id) => document.getElementById(id);
const run = JSON.parse($("data").textContent);
const { robots, tasks, colours } = run;
const rows = run.grid.map((row) => [...row]);
const width = rows[0].length, height = rows.length;
const lastStep = tasks.reduce(
  (last, task) => Math.max(last, Math.ceil(task.ended ?? 0)),
  robots.reduce((last, robot) => Math.max(last, robot.cells.length - 1, Math.ceil(robot.track?.at(-4) ?? 0)), 0));
const canvas = $("floor"), pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1 };
let time = 0, playing = false, lastFrame = 0, frameAsked = false, heatLayer = null;

// --- The run at a step ---

const cellAt = (robot, step) => robot.cells[Math.min(step, robot.cells.length - 1)];
const centre = (cell) => [(cell % width) + 0.5, Math.floor(cell / width) + 0.5];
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
const percent = (level) => `${Math.round(100 * level)}%`;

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

// What does not move is drawn once, a pixel a cell.
function layer(colourOf) {
  const image = Object.assign(document.createElement("canvas"), { width, height });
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
const marks = { "@": colours.shelf, e: colours.task_cell + "70", p: colours.parking + "90", r: colours.parking + "90", c: colours.charger + "a0" };
const doors = new Set(run.doors);
const floorLayer = layer((x, y) => (doors.has(y * width + x) ? colours.door + "a0" : marks[rows[y][x]]));

function square(x, y, size) {
  pen.rect(x - size / 2, y - size / 2, size, size);
}

function drawFloor() {
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  pen.imageSmoothingEnabled = false;
  pen.globalAlpha = heatLayer ? 0.45 : 1;
  pen.drawImage(floorLayer, 0, 0);
  pen.globalAlpha = 1;
  if (heatLayer) pen.drawImage(heatLayer, 0, 0);
  if (view.scale < 10) return;
  pen.beginPath();
  for (let x = 0; x <= width; x++) pen.moveTo(x, 0), pen.lineTo(x, height);
  for (let y = 0; y <= height; y++) pen.moveTo(0, y), pen.lineTo(width, y);
  pen.strokeStyle = "#00000012";
  pen.lineWidth = 1 / view.scale;
  pen.stroke();
  for (const [x, y, arrow] of run.oneWay) label(arrow, x + 0.5, y + 0.5, "#5a6475");
}

// Browsers draw badly at font sizes below a pixel, so text is drawn large and scaled down.
function label(text, x, y, colour) {
  pen.save();
  pen.translate(x, y);
  pen.scale(0.02, 0.02);
  Object.assign(pen, { font: "600 18px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: colour });
  pen.fillText(text, 0, 1);
  pen.restore();
}

function drawChosen(number) {
  const robot = robots[number], step = Math.floor(time);
  const task = tasks
    .filter((t) => t.robot === number && t.assigned <= time && time < endOf(t))
    .sort((a, b) => endOf(a) - endOf(b))[0];
  const line = (from, to, alpha, thickness) => {
    pen.beginPath();
    for (let t = from; t <= Math.min(to, robot.cells.length - 1); t++) pen.lineTo(...centre(robot.cells[t]));
    Object.assign(pen, { strokeStyle: robot.colour + alpha, lineWidth: Math.max(thickness, 1.5 / view.scale), lineJoin: "round" });
    pen.stroke();
  };
  line(0, Infinity, "38", 0.08);
  // The trace's cells are where a robot could stop, which it truly reaches a little later.
  const [x, y] = position(robot), under = Math.floor(y) * width + Math.floor(x);
  const entered = robot.track ? robot.cells.lastIndexOf(under, step) : step;
  line(entered < 0 ? step : entered, task ? endOf(task) : step + 30, "e0", 0.2);
  pen.beginPath();
  pen.arc(...position(robot), Math.max(0.6, 7 / view.scale), 0, 2 * Math.PI);
  if (task) square(...centre(task.delivery), 0.9);
  Object.assign(pen, { strokeStyle: "#1d2330", lineWidth: 2 / view.scale });
  pen.stroke();
  if (!task) return "No task.";
  return isCarried(task)
    ? `Carries task ${task.id} to ${place(task.delivery)}.`
    : `Fetches task ${task.id} at ${place(task.pickup)}.`;
}

function drawBattery(x, y, level) {
  pen.fillStyle = "#10141c";
  pen.fillRect(x - 0.42, y + 0.4, 0.84, 0.2);
  pen.fillStyle = `hsl(${240 * Math.max(0, Math.min(0.5, level - 0.1))} 90% 50%)`;
  pen.fillRect(x - 0.39, y + 0.43, 0.78 * level, 0.14);
}

function draw() {
  const ratio = devicePixelRatio;
  pen.resetTransform();
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(view.scale * ratio, 0, 0, view.scale * ratio, view.x * ratio, view.y * ratio);
  drawFloor();

  const waiting = tasks.filter(isWaiting), carried = tasks.filter(isCarried);
  pen.fillStyle = colours.load;
  for (const task of waiting) {
    const [x, y] = centre(task.pickup);
    pen.fillRect(x - 0.18, y - 0.18, 0.36, 0.36);
  }
  const chosen = Number($("robot").value);
  $("doing").textContent = chosen < 0 ? "" : drawChosen(chosen);
  if (chosen >= 0 && levelOf(robots[chosen]) !== null) $("doing").append(` Battery ${percent(levelOf(robots[chosen]))}.`);

  const loaded = new Set(carried.map((task) => task.robot));
  const radius = Math.max(0.38, 1.5 / view.scale);
  robots.forEach((robot, number) => {
    if (!isPresent(robot)) return;
    const [x, y] = position(robot);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = robot.colour;
    pen.fill();
    if (robot.track && view.scale > 8) {
      const heading = truePose(robot)[2];
      pen.beginPath();
      pen.arc(x, y, radius, heading - 0.6, heading + 0.6);
      Object.assign(pen, { strokeStyle: "#10141c", lineWidth: 0.11 });
      pen.stroke();
    }
    if (loaded.has(number)) {
      pen.fillStyle = "#fff";
      pen.fillRect(x - 0.24, y - 0.24, 0.48, 0.48);
      pen.fillStyle = colours.load;
      pen.fillRect(x - 0.19, y - 0.19, 0.38, 0.38);
    } else if (view.scale > 24) {
      label(robot.id.replace(/^robot_/, "").slice(0, 3), x, y, "#10141c");
    }
  });

  const levels = [];
  for (const robot of robots.filter((each) => each.battery?.length && isPresent(each))) {
    levels.push(levelOf(robot));
    if (view.scale > 8) drawBattery(...position(robot), levels.at(-1));
  }

  const delivered = tasks.filter((task) => task.delivered !== null && task.delivered <= time);
  fill("now", { "Open tasks": waiting.length, "Loads on board": carried.length, Delivered: delivered.length,
    ...(levels.length && { "Lowest battery": percent(Math.min(...levels)) }) });
  $("scrub").value = Math.floor(time);
  $("step").textContent = run.stepSeconds
    ? `${(time * run.stepSeconds).toFixed(1)} / ${(lastStep * run.stepSeconds).toFixed(0)} s`
    : `step ${Math.floor(time)} / ${lastStep}`;
}

function frame(now) {
  frameAsked = false;
  if (playing) {
    time = Math.min(lastStep, time + (Math.max(0, Math.min(now - lastFrame, 250)) / 1000) * $("speed").value);
    lastFrame = now;
    if (time === lastStep) setPlaying(false);
    redraw();
  }
  draw();
}

function redraw() {
  if (!frameAsked) requestAnimationFrame(frame);
  frameAsked = true;
}

// --- Controls ---

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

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

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  factor = Math.max(0.2, Math.min(200, view.scale * factor)) / view.scale;
  Object.assign(view, { scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor });
  redraw();
}

function fit() {
  const { clientWidth: across, clientHeight: down } = canvas;
  Object.assign(canvas, { width: across * devicePixelRatio, height: down * devicePixelRatio });
  view.scale = 0.96 * Math.min(across / width, down / height);
  Object.assign(view, { x: (across - width * view.scale) / 2, y: (down - height * view.scale) / 2 });
  redraw();
}

function chooseAt(event) {
  const x = (event.offsetX - view.x) / view.scale, y = (event.offsetY - view.y) / view.scale;
  let nearest = -1, best = Math.max(0.7, 8 / view.scale);
  robots.forEach((robot, number) => {
    const [rx, ry] = position(robot), distance = Math.hypot(rx - x, ry - y);
    if (isPresent(robot) && distance < best) [nearest, best] = [number, distance];
  });
  $("robot").value = nearest;
  redraw();
}

let drag = null;
canvas.onpointerdown = (event) => {
  drag = { x: event.clientX, y: event.clientY, way: 0 };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = ({ clientX: x, clientY: y }) => {
  if (!drag) return;
  view.x += x - drag.x;
  view.y += y - drag.y;
  drag = { x, y, way: drag.way + Math.hypot(x - drag.x, y - drag.y) };
  redraw();
};
canvas.onpointerup = (event) => {
  if (drag?.way < 5) chooseAt(event);
  drag = null;
};
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
}, { passive: false });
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
$("in").onclick = () => zoom(1.5);
$("out").onclick = () => zoom(1 / 1.5);
$("fit").onclick = fit;
$("heat").onchange = () => {
  const counts = $("heat").value ? heatCounts($("heat").value) : null;
  const most = counts?.reduce((a, b) => Math.max(a, b));
  heatLayer = counts && layer((x, y) => {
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
const keys = [["Load", colours.load], ["Shelf", colours.shelf], ["Task cell", marks.e], ["Parking", marks.p]];
if (run.grid.some((row) => row.includes("c"))) keys.push(["Charger", marks.c]);
if (doors.size) keys.push(["Door", colours.door + "a0"]);
for (const [name, colour] of keys) {
  const key = Object.assign(element("span", ""), { className: "key" }), line = element("div", name);
  key.style.background = colour;
  line.prepend(key);
  $("key").append(line);
}
new ResizeObserver(fit).observe(canvas);
fit();
