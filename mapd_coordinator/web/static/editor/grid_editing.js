// The editor's tools and settings for a grid. editor.js says what `editor` offers, and what it needs from here.
import { painted, resized, withDoor, withLane, withStarts, withStation } from "./grid_edits.js";

const AN_AREA = "Click a cell, or drag over a rectangle.";

export function gridEditing(editor) {
  const { view, askName } = editor, settings = $("settings").elements;
  let dragged = null, lastPicked = null;

  // Each tool may `use` the rectangle from one cell's x and y to another's.
  const paint = (mark) => (from, to) => painted(editor.plan, from, to, mark);
  const tools = [
    { name: "Shelf", key: "@", use: paint("@"), hint: `${AN_AREA} Walls are shelves too.` },
    { name: "Task cell", key: "e", use: paint("e"), hint: `${AN_AREA} Robots pick up and put down here.` },
    { name: "Parking", key: "p", use: paint("p"), hint: `${AN_AREA} Each robot needs one.` },
    { name: "Start", key: "r", use: (from, to) => withStarts(editor.plan, from, to), hint: `${AN_AREA} Parking where a robot starts.` },
    { name: "Charger", key: "c", use: paint("c"), hint: AN_AREA },
    { name: "Lane", use: (from, to) => withLane(editor.plan, from, to), hint: "Drag the way that robots drive. A click turns an arrow, or takes it away." },
    {
      name: "Station", key: "station", hint: "Click a cell to name it, or a station to rename it.",
      async use(_, at) {
        const name = await askName("The station's name", view.stationAt(view.floor.cellOf(at)));
        return name && withStation(editor.plan, at, name);
      },
    },
    {
      name: "Door", key: "door", hint: AN_AREA,
      async use(from, to) {
        const name = await askName("The door's name");
        return name && withDoor(editor.plan, from, to, name);
      },
    },
    { name: "Erase", use: paint("."), hint: `${AN_AREA} It becomes free floor.` },
    { name: "Pod", key: "pod", use: paint("s"), hint: `${AN_AREA} Storage with a pod on it. Empty robots drive under pods.` },
    { name: "Storage", key: "o", use: paint("o"), hint: `${AN_AREA} Storage that starts empty, where a pod can be put away.` },
    { name: "Pan", hint: "Drag to move the picture." },
  ];

  const onTheFloor = ([x, y]) => [Math.max(0, Math.min(view.floor.width - 1, Math.floor(x))), Math.max(0, Math.min(view.floor.height - 1, Math.floor(y)))];

  function stroke(tool, at) {
    if (!tool.use || view.floor.cellAt(...at) === null) return null;
    const from = onTheFloor(at), mark = (corners) => {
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
        editor.change(await tool.use(...corners));
      },
    };
  }

  async function pick(tool, at, event) {
    if (!tool.use || event.type !== "keydown") return;
    const from = onTheFloor(event.shiftKey && lastPicked ? lastPicked : at);
    lastPicked = at;
    editor.change(await tool.use(from, onTheFloor(at)));
  }

  $("settings").hidden = false;
  $("settings").onchange = () => {
    if (!$("settings").reportValidity()) return;
    const sized = resized(editor.plan, settings.columns.valueAsNumber, settings.rows.valueAsNumber);
    editor.change({ ...sized, cell_size: settings.size.valueAsNumber, tasks_anywhere: settings.anywhere.checked });
  };
  if (editor.background) Object.assign(settings.size, { disabled: true, title: "Over a Nav2 map, give --cell-size." });

  return {
    tools, stroke, pick,
    describe: (cell) => (cell === null ? "" : view.describe(cell)),
    show(plan, colours) {
      view.setFloor(plan, colours);
      [settings.columns.value, settings.rows.value, settings.size.value] = [view.floor.width, view.floor.height, plan.cell_size];
      settings.anywhere.checked = plan.tasks_anywhere;
    },
    draw() {
      const { plan } = editor, { floor } = view;
      const marked = plan.grid.flatMap((row, y) => [...row.matchAll(/r/g)].map(({ index }) => [index, y]));
      for (const [x, y] of plan.starts.length ? plan.starts : marked) view.ring([x + 0.5, y + 0.5], "#2f7d4f", 0.25);
      for (const [name, [cell]] of floor.gates) floor.tag(name.slice(0, 24), cell);
      if (dragged) floor.outline(...dragged.map((at) => floor.cellOf(at)), "#1a73e8");
    },
  };
}
