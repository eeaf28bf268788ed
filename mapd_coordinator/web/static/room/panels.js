// The figures and the lists. Rows are changed in place, so that focus and clicks stay with them.

export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

const number = (value) => value.toLocaleString("en");
const duration = (seconds) => (seconds < 100 ? `${Math.round(seconds)} s` : `${(seconds / 60).toFixed(1)} min`);
const WORDS = { queued: "queued", assigned: "to be fetched by", picked_up: "on" };

function figure(id, value, more) {
  setText($(id), value);
  setText($(`${id}-more`), more);
}

function bars(id, values) {
  const most = Math.max(...values, 1);
  while ($(id).children.length < values.length) $(id).append(element("i"));
  values.forEach((value, i) => ($(id).children[i].style.height = `${(100 * value) / most}%`));
}

export function showFigures(frame) {
  const { tasks_per_hour: rate, service_time_s: mean, service_time_max_s: worst, counts, means } = frame.throughput;
  const ended = ["delivered", "failed", "late"].filter((name, i) => !i || frame[name]);
  figure("rate", rate === null ? "–" : number(rate), ended.map((name) => `${number(frame[name])} ${name}`).join(", "));
  figure("service", mean === null ? "–" : duration(mean), mean === null ? "none in the last 10 min" : `worst ${duration(worst)}, last 10 min`);
  bars("rate-bars", counts);
  bars("service-bars", means);
  figure("queued", number(frame.queued), `${number(frame.in_progress)} under way`);
  const active = frame.robots.filter((robot) => robot.condition === "active");
  figure("active", `${active.length} / ${frame.members}`, `${active.filter((robot) => robot.task).length} with a task`);
  $("active").className = active.length < frame.members ? "bad" : "";
  const gauged = frame.robots.filter((robot) => robot.battery !== null);
  $("battery-figure").hidden = !gauged.length;
  if (gauged.length)
    figure("battery", percent(Math.min(...gauged.map((robot) => robot.battery))), `lowest; ${gauged.filter((robot) => robot.charging).length} charging`);
}

// Makes a list's rows those of `entries`, each with a `key` of its own.
function fillList(list, entries, parts, update) {
  const wanted = new Set(entries.map((entry) => entry.key)), rows = new Map();
  for (const row of [...list.children]) wanted.has(row.key) ? rows.set(row.key, row) : row.remove();
  let next = list.firstChild;
  for (const entry of entries) {
    let row = rows.get(entry.key);
    if (!row) (row = Object.assign(element("li"), { key: entry.key })).append(...parts.map((tag) => element(tag)));
    if (row === next) next = next.nextSibling;
    else list.insertBefore(row, next);
    update(row, entry, ...row.children);
  }
}

export function showAlerts({ alerts, alert_count: count }, choose) {
  setText($("alert-count"), count ? `(${count})` : "");
  $("no-alerts").hidden = count > 0;
  fillList($("alerts"), alerts.map((alert, i) => ({ ...alert, key: alert.robot || `#${i}` })), ["button"], (row, alert, button) => {
    row.className = alert.level;
    setText(button, alert.text);
    Object.assign(button, { disabled: !alert.robot, onclick: () => choose(alert.robot) });
  });
}

// Each entry has key, title and detail, and may have a button's text, label and action.
function showRows(id, entries, note) {
  fillList($(id), entries, ["b", "small", "button"], (_, entry, title, detail, button) => {
    setText(title, entry.title);
    setText(detail, entry.detail);
    title.className = entry.isBad ? "bad" : "";
    button.hidden = !entry.action;
    if (!entry.action) return;
    setText(button, entry.button);
    Object.assign(button, { ariaLabel: `${entry.button} ${entry.key}`, onclick: entry.action });
  });
  setText($("list-note"), note);
}

// `cancel` is null for one who may not.
export function showTasks(frame, view, cancel) {
  const place = (at) => view.stationAt(view.floor.cellOf(at)) ?? (Array.isArray(at) ? `(${at.join(", ")})` : at);
  const more = frame.queued + frame.in_progress - frame.tasks.length;
  const entries = frame.tasks.map((task) => ({
    key: task.id,
    title: `${task.id}: ${task.pods ? task.pod || task.pods.join(" or ") : place(task.pickup)} → ${place(task.delivery)}`,
    detail: [`${WORDS[task.state]} ${task.robot}`.trim(), task.priority && `priority ${task.priority}`, task.late && "late", task.reason].filter(Boolean).join(" · "),
    isBad: task.late,
    button: "Cancel",
    action: cancel && (() => cancel(task.id)),
  }));
  showRows("tasks", entries, more > 0 ? `And ${number(more)} more.` : entries.length ? "" : "No order is open.");
}

// `endVisit` is null for one who may not.
export function showStations({ stations }, endVisit) {
  $("station-panel").hidden = !stations.length;
  fillList($("station-list"), stations.map((station) => ({ ...station, key: station.name })), ["b", "meter", "span", "small", "button"], (_, station, name, meter, use, detail, button) => {
    const { robot, pod, queue, waiting_orders: waiting } = station;
    const work = station.awaits_picker ? `${pod || robot} waits for the picker` : robot ? pod || robot : "Free";
    setText(name, station.name);
    Object.assign(meter, { value: station.in_use, ariaLabel: `${station.name} in use` });
    setText(use, `${percent(station.in_use)} · ${Math.round(station.visits_an_hour)}/h`);
    use.title = "Time in use, and visits an hour, over the last 15 minutes";
    setText(detail, [work, `${queue.length} in the queue`, waiting && `${number(waiting)} to come`].filter(Boolean).join(" · "));
    detail.title = detail.textContent;
    setText(button, "End visit");
    Object.assign(button, { hidden: !endVisit, disabled: !robot, className: station.awaits_picker ? "main" : "", ariaLabel: `End the visit at ${station.name}`, onclick: () => endVisit(station) });
  });
}

export function showRobots(frame, choose) {
  showRows("robots", frame.robots.map((robot) => ({
    key: robot.robot,
    title: robot.robot + (robot.battery === null ? "" : ` · ${percent(robot.battery)}`),
    detail: robot.activity,
    isBad: robot.condition !== "active",
    button: "Choose",
    action: () => choose(robot.robot),
  })), frame.robots.length ? "" : "No robot has joined.");
}

export function showCommands(commands) {
  showRows("commands", commands.map((each) => ({
    key: each.number,
    title: each.command,
    detail: `${new Date(each.at).toLocaleString()} · ${each.by || "no name given"}` + (each.refusal && ` · refused, ${each.refusal}`),
    isBad: each.refusal,
  })), commands.length ? "" : "No command has been given.");
}

export function showChosen(robot) {
  $("chosen").hidden = !robot;
  if (!robot) return;
  setText($("chosen-name"), robot.robot);
  setText($("chosen-battery"), robot.battery === null ? "" : `battery ${percent(robot.battery)}`);
  setText($("chosen-activity"), robot.activity);
  document.querySelector("[data-command=charge]").hidden = robot.battery === null;
}
