// The live page.
import { call, hasToken, setToken, takeToken, toast } from "./client.js";
import { Feed } from "./feed.js";
import { Forms } from "./forms.js";
import { Motion, onAGrid, onARoadmap } from "./motion.js";
import { setText, showAlerts, showChosen, showCommands, showFigures, showRobots, showStations, showTasks } from "./panels.js";
import { CLOSED, RELEASED, drawScene } from "./scene.js";

const ROLES = ["viewer", "dispatcher", "operator"];
const all = (selector) => document.querySelectorAll(selector);
const view = new FloorView($("floor"), DARK, $("level")), motion = new Motion(), forms = new Forms(view);
let frame = null, heardAt = null, lost = "", role = "viewer", chosen = null, followedLevel = null, list = "tasks", listedAt = -Infinity;
view.hasStationCards = true;
const may = (needed) => ROLES.indexOf(role) >= ROLES.indexOf(needed);

// --- What comes from the fleet ---

const feed = new Feed({
  open(holder) {
    role = holder.role;
    setText($("holder"), `${holder.name} · ${role}`);
    for (const button of all("[data-role]")) button.classList.toggle("barred", !may(button.dataset.role));
    $("sign-in").close();
  },
  floor(plan) {
    view.setFloor(plan, plan.colours);
    document.body.classList.toggle("has-pods", Boolean(view.floor.hasPods));
    motion.forget();
    motion.between = plan.grid ? onAGrid : onARoadmap;
    for (const words of all(".place-words")) setText(words, view.floor.placeWords);
    $("key").replaceChildren(...view.key([["Closed", CLOSED], ["Released to a robot", RELEASED]]));
    $("stations").replaceChildren(...Object.keys(plan.stations).map((name) => new Option(name, name)));
  },
  frame(newest) {
    // The standing pods are drawn anew only when they are another array.
    if (frame && isSameList(newest.pods, frame.pods)) newest.pods = frame.pods;
    [frame, heardAt] = [newest, new Date()];
    for (const robot of frame.robots) robot.at = view.floor.pose(robot.at);
    motion.add(frame);
    setContact("");
    setText($("about"), `${frame.namespace === "/" ? "" : `${frame.namespace} · `}${frame.policy}${frame.speedup === 1 ? "" : ` · ${frame.speedup}× real time`}`);
    showFigures(frame);
    showAlerts(frame, choose);
    showStations(frame, may("dispatcher") ? endVisit : null);
    showChosen(frame.robots.find((robot) => robot.robot === chosen));
    if (performance.now() > listedAt + 900) showList();
    view.redraw();
  },
  beat({ server }) {
    if (!server) setContact("the token server is not heard");
  },
  broken({ status, message }) {
    if (status === 401) {
      setText($("sign-in-problem"), hasToken() ? "That access token is not valid, or has been revoked." : "");
      if (!$("sign-in").open) $("sign-in").showModal();
    }
    setContact(status === 401 ? "this page has no valid access token" : status ? message : "this page cannot reach the fleet");
  },
});

/** The page says that the fleet is stopped only once every robot has confirmed it. */
function stopInWords(unconfirmed = []) {
  if (!unconfirmed.length) return "The fleet is stopped.";
  const who = unconfirmed.length > 1 ? `${unconfirmed[0]} and ${unconfirmed.length - 1} more` : unconfirmed[0];
  return `The fleet was told to stop, but ${who} may still be moving.`;
}

function setContact(why) {
  lost = why;
  const since = heardAt ? ` What you see is from ${heardAt.toLocaleTimeString()}, and robots may be moving.` : "";
  const banner = lost ? `${heardAt ? "Contact lost" : "No contact"}: ${lost}.${since}` : frame.stopped ? stopInWords(frame.unconfirmed_halts) : "";
  setText($("banner"), banner);
  setText($("contact"), lost ? "No contact" : "Live");
  $("contact").className = lost ? "bad" : "good";
  document.body.classList.toggle("lost", Boolean(lost));
  if (lost) document.title = "No contact · Control room";
  else if (!frame.stopped) document.title = "Control room";
  else document.title = `${frame.unconfirmed_halts.length ? "Stopping" : "Stopped"} · Control room`;
  const resumes = !lost && frame.stopped;
  setText($("stop"), resumes ? "Resume the fleet" : "Stop the fleet");
  if ($("stop").classList.contains("resume") !== resumes) $("stop").changedAt = performance.now();
  $("stop").classList.toggle("resume", resumes);
}

async function showList() {
  listedAt = performance.now();
  if (list === "tasks") showTasks(frame, view, may("dispatcher") ? cancel : null);
  else if (list === "robots") showRobots(frame, choose);
  else await call("GET", "api/v1/commands?limit=50").then(({ commands }) => list === "commands" && showCommands(commands), () => {});
}

view.onFrame = (now) => {
  const shown = motion.advance(now);
  if (!shown) return;
  // The view goes with the chosen robot when that changes its level.
  if (followedLevel !== (followedLevel = motion.level(chosen)) && followedLevel !== null) view.showLevel(followedLevel);
  drawScene(view, motion, shown, frame, chosen);
  forms.draw();
  view.drawCursor();
  if (!lost) view.redraw();
};

// --- What the operator does ---

async function command(method, path, done, body) {
  try {
    toast(done(await call(method, `api/v1/${path}`, body)));
    listedAt = -Infinity;
  } catch (error) {
    toast(`${error.status < 500 ? "Refused" : "Not done"}: ${error.message}.`, true);
  }
}

function cancel(id) {
  command("DELETE", `tasks/${encodeURIComponent(id)}`, (task) => `Order ${id} is ${task.state === "cancelled" ? task.state : task.reason}.`);
}

// The task is named, so that a late click cannot end the next robot's visit.
function endVisit({ name, task }) {
  command("POST", "visits/end", () => `The visit at ${name} has ended.`, { station: name, task });
}

function choose(name) {
  if (forms.open?.id === "send") forms.close();
  [chosen, followedLevel] = [name, null];
  showChosen(frame?.robots.find((robot) => robot.robot === name));
  if (motion.pose(name)) view.show(motion.pose(name));
  if (name && document.activeElement.matches(":focus-visible")) $("let-go").focus();
  view.redraw();
}

view.onPick = (x, y) => {
  const cell = view.floor.cellAt(x, y);
  const robots = frame?.robots ?? [];
  const robot = robots[view.nearest(robots.map(({ robot: name }) => motion.level(name) === view.level && motion.pose(name)), x, y)];
  const hasPod = Boolean(frame?.pods.includes(cell));
  if (!forms.open && !robot && hasPod && may("dispatcher")) forms.show("order", $("new-order"));
  if (!forms.open) return choose(robot?.robot ?? null);
  if (cell === null) return;
  // A pod at a station must not keep that station from being picked as the delivery.
  if (forms.open.id === "order" && (hasPod || (robot?.pod && !view.stationAt(cell)))) forms.pickPod(cell, hasPod ? "" : robot.pod);
  else forms.pick(cell);
};
view.onCursor = (cell) => setText($("place"), cell === null ? "" : view.describe(cell));
view.listenToKeys();

$("stop").onclick = () => {
  const resumes = $("stop").classList.contains("resume");
  // A second click on Stop, or one that a colleague's stop has overtaken, must not start the fleet.
  if (resumes && performance.now() < $("stop").changedAt + 1500) return toast(stopInWords(frame.unconfirmed_halts));
  command("POST", `fleet/${resumes ? "resume" : "stop"}`, (done) => (resumes ? "The fleet goes on." : stopInWords(done.unconfirmed_halts)));
};
const OUTCOMES = { pause: "is told to pause", resume: "is back in service", charge: "goes to charge once it has no task" };
for (const button of all("[data-command]"))
  button.onclick = () =>
    command("POST", `robots/${encodeURIComponent(chosen)}/${button.dataset.command}`, (done) => `${done.robot} ${OUTCOMES[done.command]}.`);
for (const button of all("[data-form]")) button.onclick = () => forms.show(button.dataset.form, button, chosen);
for (const button of all("[data-list]"))
  button.onclick = () => {
    list = button.dataset.list;
    for (const tab of all("[data-list]")) {
      tab.ariaPressed = tab === button;
      $(tab.dataset.list).hidden = tab !== button;
    }
    if (frame) showList();
  };
$("let-go").onclick = () => {
  choose(null);
  $("floor").focus();
};
$("in").onclick = () => view.zoom(1.5);
$("out").onclick = () => view.zoom(1 / 1.5);
$("fit").onclick = () => view.fit();
$("holder").onclick = () => $("sign-in").showModal();
$("sign-in").onsubmit = (event) => {
  event.preventDefault();
  setToken(event.target.token.value);
  event.target.reset();
  feed.open();
};
document.addEventListener("keydown", ({ key }) => key === "Escape" && (forms.open ? forms.close() : choose(null)));
window.onhashchange = () => takeToken() && feed.open();

takeToken();
feed.open();
export { motion, view };
