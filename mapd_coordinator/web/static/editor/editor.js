// The floor editor: the plan's history, its check, and saving.
//
// What depends on the kind of floor is in `editing`, from grid_editing.js or roadmap_editing.js. It has the `tools`; it takes
// a `stroke` or a `pick` with one of them; it can `show` a plan, `draw` over the floor, and `describe` the place under the pointer.
import { call, request, takeToken, toast } from "./client.js";
import { gridEditing } from "./grid_editing.js";
import { roadmapEditing } from "./roadmap_editing.js";

const MOST_UNDONE = 500;
const view = new FloorView($("floor"), LIGHT, $("level"));
let plan, saved, colours, editing, tool, background = null, findings = [];
const past = [], future = [];

// --- Tools ---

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
  for (const each of editing.tools) each.button.ariaPressed = each === tool;
  $("hint").textContent = tool.hint;
  editing.onTool?.();
}

view.onStroke = (from) => editing.stroke(tool, from);
view.onPick = (x, y, event) => editing.pick(tool, [x, y], event);
view.onCursor = (cell, at) => ($("place").textContent = editing.describe(cell, at));
view.listenToKeys();

// --- The plan and its history ---

function change(next) {
  if (!next || JSON.stringify(next) === JSON.stringify(plan)) return;
  for (const kind of ["station", "lift"]) {
    const gone = Object.keys(plan[`${kind}s`] ?? {}).length - Object.keys(next[`${kind}s`] ?? {}).length;
    if (gone > 0) toast(`That took away ${gone} ${kind}${gone > 1 ? "s" : ""}. Undo brings ${gone > 1 ? "them" : "it"} back.`);
  }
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
  editing.show(plan, colours);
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

function pointAt(place) {
  const cell = view.floor.cellOf(place);
  if (cell === null) return;
  view.showLevel(view.floor.levelOf(cell));
  view.cursor = cell;
  view.show(view.floor.centre(cell));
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
  const { image, corners } = background, [[x, y], right, down] = corners.map((at) => view.floor.pose(at));
  view.pen.save();
  view.pen.transform(right[0] - x, right[1] - y, down[0] - x, down[1] - y, x, y);
  view.pen.drawImage(image, 0, 0, 1, 1);
  view.pen.restore();
}

view.onFrame = () => {
  const { floor } = view;
  // The background is a map of the first level.
  view.drawFloor({ under: background && view.level === floor.levels[0] ? drawBackground : null });
  view.pods.drawStanding(floor.firstPods ?? []);
  floor.drawNames();
  for (const { level, cells } of findings)
    for (const cell of cells.map((place) => floor.cellOf(place))) if (cell !== null) floor.outline(cell, cell, level === "error" ? colours.alert : "#d98a00");
  editing.draw();
  view.drawCursor();
};

// --- Controls ---

for (const form of document.querySelectorAll("aside form")) form.onsubmit = (event) => event.preventDefault();
$("undo").onclick = () => travel(past, future);
$("redo").onclick = () => travel(future, past);
$("save").onclick = save;
$("in").onclick = () => view.zoom(1.5);
$("out").onclick = () => view.zoom(1 / 1.5);
$("fit").onclick = () => view.fit();
document.onkeydown = (event) => {
  const key = event.key.toLowerCase(), isTyping = event.target.matches("input, select");
  if (!(event.ctrlKey || event.metaKey)) {
    if (!isTyping && editing?.tools[key - 1]) take(editing.tools[key - 1]);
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
  if (floor.background) background = { image: await createImageBitmap(await (await request("GET", "background")).blob()), corners: floor.background };
  editing = (floor.plan.grid ? gridEditing : roadmapEditing)({ view, background, change, askName, get plan() { return plan; } });
  [colours, saved] = [floor.colours, floor.is_new ? null : floor.plan];
  document.title = $("file").textContent = floor.file;
  show(floor.plan);
  editing.tools.forEach((each, i) => {
    const swatch = element("span", "", "key");
    swatch.style.background = view.floor.marks[each.key]?.slice(0, 7) ?? "none";
    each.button = Object.assign(element("button", each.name), { onclick: () => take(each), title: i < 9 ? `Key ${i + 1}` : "" });
    each.button.prepend(swatch);
    $("tools").append(each.button);
  });
  take(editing.tools[0]);
} catch (error) {
  $("findings").append(element("li", explained(error), "error"));
}
export { view };
