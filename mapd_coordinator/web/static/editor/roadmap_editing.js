// The editor's tools and settings for a roadmap. editor.js says what `editor` offers, and what it needs from here.
import { toast } from "./client.js";
import * as edits from "./roadmap_edits.js";

const ACCENT = "#1a73e8", MARKS = { charger: "c", start: "r", parking: "p", task: "e" };
const EMPTY_FLOOR = [[0, 0], [24, 16]], DRAG_PIXELS = 5;

export function roadmapEditing(editor) {
  const { view } = editor, fields = $("node-settings").elements;
  // `chosen` is a node's id. `preview` draws what the present drag would do.
  let chosen = null, preview = null, origin = null;

  // --- What is under the pointer ---

  const idAt = (at) => editor.plan.nodes[view.floor.cellAt(...at)]?.id ?? null;
  const centreOf = (id) => view.floor.centre(view.floor.cellOf(id));
  const isChosenInSight = () => chosen !== null && view.shows(view.floor.cellOf(chosen));

  function edgeAt([x, y]) {
    const gap = ({ from, points }) => !view.shows(from) ? Infinity : Math.min(...points.slice(1).map(([x1, y1], i) => {
      const [x0, y0] = points[i], part = Math.max(0, Math.min(1, ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1)));
      return distance([x, y], [x0 + part * (x1 - x0), y0 + part * (y1 - y0)]);
    }));
    const gaps = view.floor.lanes.map(gap), least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
    return least < Math.max(0.4, 8 / view.scale) ? editor.plan.edges[gaps.indexOf(least)] : null;
  }

  // The plan with a node at that point, and the node's id.
  function withNodeAt(plan, at) {
    const id = idAt(at) ?? edits.newId(plan);
    return [edits.nodeOf(plan, id) ? plan : edits.withNode(plan, id, view.floor.inMetres(at), view.level), id];
  }

  function choose(id) {
    const node = edits.nodeOf(editor.plan, id);
    chosen = node ? id : null;
    $("node-fields").hidden = !node;
    $("no-node").hidden = Boolean(node);
    if (node) [fields.node.value, fields.x.value, fields.y.value] = [id, ...node.at];
    view.redraw();
  }

  function changeAndChoose([plan, id]) {
    editor.change(plan);
    choose(id);
  }

  // --- Tools. Each may take a `click` at a point, and a `drag` from one point to another ---

  const onANode = (use) => async (at) => idAt(at) !== null && editor.change(await use(idAt(at)));
  const marking = (name, mark, hint) => ({
    name, key: MARKS[mark], hint: `Click a node, and again to take the mark away. ${hint}`, click: onANode((id) => edits.marked(editor.plan, id, mark)),
  });

  function joining(name, isOneWay, hint) {
    const join = (from, to) => {
      const [started, start] = withNodeAt(editor.plan, from), [plan, end] = withNodeAt(started, to);
      changeAndChoose([edits.joined(plan, start, end, isOneWay), end]);
    };
    return {
      name, hint: `${hint} Drag from node to node, or click one after another; Escape ends the row. Open floor gets a new node.`,
      drag: join,
      preview: (from, to) => view.line([from, to].map((at) => (idAt(at) === null ? at : centreOf(idAt(at)))), ACCENT, 3 / view.scale),
      click(at) {
        if (!isChosenInSight()) changeAndChoose(withNodeAt(editor.plan, at));
        else if (idAt(at) === chosen) choose(null);
        else join(centreOf(chosen), at);
      },
    };
  }

  const tools = [
    {
      name: "Node", hint: "Click open floor to add a node. Click a node to choose it, or drag it to move it.",
      click: (at) => changeAndChoose(withNodeAt(editor.plan, at)),
      takes: (at) => idAt(at) !== null,
      drag: (from, to) => changeAndChoose([edits.moved(editor.plan, idAt(from), view.floor.inMetres(to)), idAt(from)]),
      preview(from, to) {
        const cell = view.floor.cellAt(...from);
        for (const lane of view.floor.lanes.filter((each) => each.from === cell || each.to === cell))
          view.line([view.floor.centre(lane.from === cell ? lane.to : lane.from), to], ACCENT, 2 / view.scale);
        view.ring(to, ACCENT, 0.3);
      },
    },
    joining("Edge", false, "Robots drive it both ways."),
    joining("One way", true, "Robots drive it the way that you draw it, also over an edge that is there."),
    marking("Task node", "task", "Random tasks go here."),
    marking("Parking", "parking", "Each robot needs one."),
    marking("Start", "start", "It is parking where a robot starts."),
    marking("Charger", "charger", "It is parking too."),
    {
      name: "Station", key: "station", hint: "Click a node to name it, or a station to rename it.",
      click: onANode(async (id) => {
        const former = view.stationAt(view.floor.cellOf(id)), name = await editor.askName("The station's name", former);
        return name && edits.withStation(editor.plan, id, name, former);
      }),
    },
    {
      name: "Lift", key: "lift", hint: "Click the lift's node on each level, and give each the same name.",
      click: onANode(async (id) => {
        const name = await editor.askName("The lift's name", Object.keys(editor.plan.lifts).at(-1));
        return name && edits.withLanding(editor.plan, id, name);
      }),
    },
    {
      name: "Erase", hint: "Click an edge, a station, or a node with its edges.",
      click(at) {
        const { plan } = editor, id = idAt(at), station = id === null ? undefined : view.stationAt(view.floor.cellOf(id));
        if (station !== undefined) editor.change(edits.withoutStation(plan, station));
        else if (id !== null) editor.change(edits.withoutNode(plan, id));
        else if (edgeAt(at)) editor.change(edits.withoutEdge(plan, edgeAt(at)));
      },
    },
    { name: "Pan", hint: "Drag to move the picture." },
  ];

  // A drag that the tool does not take pans the picture.
  function stroke(tool, from) {
    if (!tool.drag || tool.takes?.(from) === false) return null;
    let to = null;
    const cancel = () => {
      preview = null;
      view.redraw();
    };
    return {
      cancel,
      move(at) {
        if (to || distance(from, at) * view.scale > DRAG_PIXELS) [to, preview] = [at, () => tool.preview(from, at)];
        view.redraw();
      },
      end() {
        cancel();
        if (to) tool.drag(from, to);
        else tool.click(from);
      },
    };
  }

  // --- The plan as FloorView takes it. The cell of a node is its index ---

  function drawn(plan) {
    const cells = new Map(plan.nodes.map(({ id }, cell) => [id, cell])), cellsOf = (ids) => ids.map((id) => cells.get(id));
    const places = plan.nodes.map((node) => ({ name: node.id, at: node.at, level: node.level, mark: MARKS[edits.markOf(node)], node: true }));
    const doors = new Map(Object.entries(plan.doors).filter(([, ids]) => ids.length).map(([name, ids]) => [name, cellsOf(ids)]));
    const lanes = plan.edges.map(({ from, to, one_way: isOneWay, through = [], door }) => {
      const ends = cellsOf([from, to]), [start, end] = ends.map((cell) => places[cell]);
      if (door && !doors.has(door)) {
        const [x, y, yaw = 0] = pointAlong([start.at, ...through, end.at], 0.5);
        doors.set(door, [places.push({ at: [x, y], level: start.level, heading: -yaw }) - 1]);
      }
      return [...ends, isOneWay, ...through];
    });
    const also = editor.background?.corners ?? (places.length ? [] : EMPTY_FLOOR);
    origin ??= places[0]?.at ?? also[0];
    return {
      places, lanes, also, origin, levels: plan.levels, lane_width: plan.lane_width, doors: Object.fromEntries(doors),
      stations: Object.fromEntries(Object.entries(plan.stations).map(([name, id]) => [name, cells.get(id)])),
      lifts: Object.fromEntries(Object.entries(plan.lifts).map(([name, { nodes }]) => [name, cellsOf(nodes)])),
    };
  }

  // --- Controls ---

  $("node-settings").hidden = false;
  $("node-settings").onchange = ({ target }) => {
    if (chosen === null || !$("node-settings").reportValidity()) return;
    const { plan } = editor, id = fields.node.value.trim();
    if (target !== fields.node) editor.change(edits.moved(plan, chosen, [fields.x.valueAsNumber, fields.y.valueAsNumber]));
    else if (!edits.nodeOf(plan, id)) changeAndChoose([edits.renamed(plan, chosen, id), id]);
    else if (id !== chosen) {
      toast(`Another node has the id ${id}.`, true);
      choose(chosen);
    }
  };
  $("new-level").onclick = async () => {
    const name = await editor.askName("The level's name");
    if (!name) return;
    editor.change(edits.withLevel(editor.plan, name));
    view.showLevel(name);
  };
  document.addEventListener("keydown", ({ key, target }) => {
    if (target.matches("input, select") || !isChosenInSight()) return;
    if (key === "Escape") choose(null);
    if (key === "Delete" || key === "Backspace") editor.change(edits.withoutNode(editor.plan, chosen));
  });
  $("floor").ariaLabel = "The roadmap. Arrow keys move a cursor from node to node, and Enter uses the tool there.";

  return {
    tools, stroke,
    pick: (tool, at) => tool.click?.(at),
    onTool: () => choose(null),
    describe: (cell, at) => `${cell === null ? "" : view.describe(cell)} (${view.floor.inMetres(at).map((value) => value.toFixed(2)).join(", ")}) m`,
    show(plan, colours) {
      view.setFloor(drawn(plan), colours, { stay: true });
      choose(chosen);
    },
    draw() {
      const { floor } = view, { nodes, starts } = editor.plan;
      for (const id of starts.length ? starts : nodes.filter(({ start }) => start).map((node) => node.id))
        if (view.shows(floor.cellOf(id))) view.ring(centreOf(id), "#2f7d4f", 0.52);
      if (chosen !== null) floor.outline(floor.cellOf(chosen), undefined, ACCENT);
      preview?.();
    },
  };
}
