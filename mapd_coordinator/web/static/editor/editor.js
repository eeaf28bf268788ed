// The floor editor.
import { call, request, takeToken, toast } from "./client.js";
import { painted, resized, withDoor, withLane, withStarts, withStation } from "./edits.js";

const MOST_UNDONE = 500;
const view = new FloorView($("floor"), LIGHT), settings = $("settings").elements;
let plan, saved, colours, tool, background = null, findings = [], dragged = null, lastPicked = null;
const past = [], future = [];

// --- Tools ---

const paint = (mark) => (from, to) => painted(plan, from, to, mark), AN_AREA = "Click a cell, or drag over a rectangle.";
const TOOLS = [
  { name: "Shelf", key: "@", use: paint("@"), hint: `${AN_AREA} Walls are shelves too.` },
  { name: "Task cell", key: "e", use: paint("e"), hint: `${AN_AREA} Robots pick up and put down here.` },
  { name: "Parking", key: "p", use: paint("p"), hint: `${AN_AREA} Each robot needs one.` },
  { name: "Start", key: "r", use: (from, to) => withStarts(plan, from, to), hint: `${AN_AREA} Parking where a robot starts.` },
  { name: "Charger", key: "c", use: paint("c"), hint: AN_AREA },
  { name: "Lane", use: (from, to) => withLane(plan, from, to), hint: "Drag the way that robots drive. A click turns an arrow, or takes it away." },
  {
    name: "Station", key: "station", hint: "Click a cell to name it, or a station to rename it.",
    async use(_, at) {
      const name = await askName("The station's name", view.stationAt(at));
      return name && withStation(plan, at, name);
    },
  },
  {
    name: "Door", key: "door", hint: AN_AREA,
    async use(from, to) {
      const name = await askName("The door's name");
      return name && withDoor(plan, from, to, name);
    },
  },
  { name: "Erase", use: paint("."), hint: `${AN_AREA} It becomes free floor.` },
  { name: "Pan", hint: "Drag to move the picture." },
];

function askName(what, name = "") {
  $("naming-what").textContent = what;
  $("name").value = name;
  $("naming").returnValue = "";
  $("naming").showModal();
  $("name").select();
  return new Promise((done) => ($("naming").onclose = () => done($("naming").returnValue && $("name").value.trim())));
}

function take(chosen) {
  tool = chosen;
  for (const each of TOOLS) each.button.ariaPressed = each === tool;
  $("hint").textContent = tool.hint;
}

const onTheFloor = ([x, y]) => [Math.max(0, Math.min(view.width - 1, x)), Math.max(0, Math.min(view.height - 1, y))];

view.onStroke = (from) => {
  if (!tool.use || !view.contains(from)) return null;
  const mark = (corners) => {
    dragged = corners;
    view.redraw();
  };
  mark([from, from]);
  return {
    move: (to) => mark([from, onTheFloor(to)]),
    cancel: () => mark(null),
    async end() {
      const corners = dragged;
      mark(null);
      change(await tool.use(...corners));
    },
  };
};
view.onPick = async (x, y, event) => {
  if (!tool.use || event.type !== "keydown") return;
  const from = event.shiftKey && lastPicked ? onTheFloor(lastPicked) : view.cursor;
  lastPicked = view.cursor;
  change(await tool.use(from, view.cursor));
};
view.onCursor = (cell) => ($("place").textContent = `${view.stationAt(cell) ?? ""} (${cell.join(", ")})`);
view.listenToKeys();

// --- The plan and its history ---

function change(next) {
  if (!next || JSON.stringify(next) === JSON.stringify(plan)) return;
  const gone = Object.keys(plan.stations).length - Object.keys(next.stations).length;
  if (gone > 0) toast(`That took away ${gone} station${gone > 1 ? "s" : ""}. Undo brings ${gone > 1 ? "them" : "it"} back.`);
  past.push(plan);
  past.splice(0, past.length - MOST_UNDONE);
  future.length = 0;
  show(next);
}

function travel(from, to) {
  if (!from.length) return;
  to.push(plan);
  show(from.pop());
}

function show(next) {
  plan = next;
  view.setFloor(plan, colours);
  [settings.columns.value, settings.rows.value, settings.size.value] = [view.width, view.height, plan.cell_size];
  settings.anywhere.checked = plan.tasks_anywhere;
  [$("undo").disabled, $("redo").disabled] = [!past.length, !future.length];
  showWhetherSaved();
  check();
}

const showWhetherSaved = () => ($("saved").textContent = plan === saved ? "Saved" : "Not saved");

// One check runs at a time, and the last is of the present plan.
let isChecking = false;
async function check() {
  if (isChecking) return;
  isChecking = true;
  for (let checked; checked !== plan; )
    findings = await call("POST", "check", (checked = plan)).catch((error) => [{ level: "error", text: explained(error), cells: [] }]);
  isChecking = false;
  $("findings").replaceChildren(...findings.map(({ level, text, cells }) => {
    const row = element("li", "", level), button = element("button", text);
    row.append(Object.assign(button, { disabled: !cells.length, onclick: () => pointAt(cells[0]) }));
    return row;
  }));
  view.redraw();
}

function pointAt(cell) {
  view.cursor = cell;
  view.show(cell.map((at) => at + 0.5));
  $("floor").focus({ focusVisible: true });
}

const explained = (error) => (error.status === 401 || !error.status ? "The editor cannot be reached. Open the link that `mapd map edit` printed, while it runs." : error.message);

async function save() {
  const sent = plan;
  try {
    const { copy } = await call("PUT", "floor", sent);
    saved = sent;
    showWhetherSaved();
    const flawed = findings.some(({ level }) => level === "error") ? " A fleet needs its errors put right." : "";
    toast(`Saved.${copy ? ` The file as it was is ${copy}.` : ""}${flawed}`);
  } catch (error) {
    toast(`Not saved: ${explained(error)}`, true);
  }
}

// --- Drawing ---

function drawBackground() {
  const { image, corners: [[x, y], right, down] } = background;
  view.pen.save();
  view.pen.transform(right[0] - x, right[1] - y, down[0] - x, down[1] - y, x, y);
  view.pen.drawImage(image, 0, 0, 1, 1);
  view.pen.restore();
}

view.onFrame = () => {
  view.drawFloor({ under: background && drawBackground });
  const marked = plan.grid.flatMap((row, y) => [...row.matchAll(/r/g)].map(({ index }) => [index, y]));
  for (const [x, y] of plan.starts.length ? plan.starts : marked) view.ring([x + 0.5, y + 0.5], "#2f7d4f", 0.25);
  view.drawStationNames();
  for (const [name, [[x, y]]] of Object.entries(plan.doors)) view.tag(name.slice(0, 24), x + 0.5, y);
  for (const { level, cells } of findings) for (const cell of cells) view.outline(cell, cell, level === "error" ? colours.alert : "#d98a00");
  if (dragged) view.outline(...dragged, "#1a73e8");
  view.drawCursor();
};

// --- Controls ---

$("settings").onchange = () => {
  if (!$("settings").reportValidity()) return;
  const sized = resized(plan, settings.columns.valueAsNumber, settings.rows.valueAsNumber);
  change({ ...sized, cell_size: settings.size.valueAsNumber, tasks_anywhere: settings.anywhere.checked });
};
$("settings").onsubmit = (event) => event.preventDefault();
$("undo").onclick = () => travel(past, future);
$("redo").onclick = () => travel(future, past);
$("save").onclick = save;
$("in").onclick = () => view.zoom(1.5);
$("out").onclick = () => view.zoom(1 / 1.5);
$("fit").onclick = () => view.fit();
document.onkeydown = (event) => {
  const key = event.key.toLowerCase(), isTyping = event.target.matches("input");
  if (!(event.ctrlKey || event.metaKey)) {
    if (!isTyping && TOOLS[key - 1]) take(TOOLS[key - 1]);
    return;
  }
  if (key === "s") save();
  else if (!isTyping && (key === "z" || key === "y")) $(key === "y" || event.shiftKey ? "redo" : "undo").click();
  else return;
  event.preventDefault();
};
window.onbeforeunload = (event) => void (past.length && plan !== saved && event.preventDefault());

takeToken();
try {
  const floor = await call("GET", "floor");
  if (floor.background) {
    background = { image: await createImageBitmap(await (await request("GET", "background")).blob()), corners: floor.background };
    settings.size.disabled = true;
    settings.size.title = "Over a Nav2 map, give --cell-size.";
  }
  [colours, saved] = [floor.colours, floor.is_new ? null : floor.plan];
  document.title = $("file").textContent = floor.file;
  show(floor.plan);
  TOOLS.forEach((each, i) => {
    const swatch = element("span", "", "key");
    swatch.style.background = view.marks[each.key]?.slice(0, 7) ?? "none";
    each.button = Object.assign(element("button", each.name), { onclick: () => take(each), title: i < 9 ? `Key ${i + 1}` : "" });
    each.button.prepend(swatch);
    $("tools").append(each.button);
  });
  take(TOOLS[0]);
} catch (error) {
  $("findings").append(element("li", explained(error), "error"));
}
export { view };
