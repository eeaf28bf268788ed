// One picture of the floor.

const TROUBLE = { paused: "#ffc352", retired: "#ffc352", silent: "#ff7a75", stalled: "#ff7a75", faulty: "#ff7a75" };
export const CLOSED = "#ff5a54a0", RELEASED = "#62b0ff50";

// A frame leaves out the stations that have had no work lately.
function stationCards(floor, latest, shown) {
  const states = new Map(latest.stations.map((station) => [station.name, station]));
  const working = new Set(shown.stations.filter((station) => station.robot).map((station) => station.name));
  return [...floor.stations.keys()].map((name) => {
    const { in_use = 0, queue = [] } = states.get(name) ?? {};
    return { name, in_use, queued: queue.length, isWorking: working.has(name) };
  });
}

// `latest` is the newest frame, and `shown` the one at the robots' moment.
export function drawScene(view, motion, shown, latest, chosen) {
  const { floor } = view, { grow } = floor, poseOf = (robot) => (motion.level(robot) === view.level ? motion.pose(robot) : null);
  view.drawFloor();
  view.pods.drawStanding(shown.pods);
  for (const cell of latest.closed.filter((each) => view.shows(each))) {
    floor.tile(cell, 1, CLOSED);
    if (view.scale * grow > 12) view.label("×", ...floor.centre(cell), view.theme.ink, 0.7 * grow);
  }
  for (const [gate, condition] of Object.entries(latest.doors)) if (condition === "open") floor.drawOpen(gate);

  const robots = shown.robots.filter((robot) => motion.pose(robot.robot));
  const isCrowded = robots.length > 100 && view.scale < 16;
  for (const robot of robots) {
    const isChosen = robot.robot === chosen;
    floor.drawHeld(robot.released, robot.colour + (isChosen ? "90" : "48"));
    if (robot.way.length && (isChosen || !isCrowded)) {
      view.drawRoute([robot.released.at(-1), ...robot.way], robot.colour + (isChosen ? "ff" : "70"), isChosen ? Math.max(0.16, 2 / (view.scale * grow)) : 0.06);
      floor.tile(robot.way.at(-1), isChosen ? 0.4 : 0.2, robot.colour);
    }
  }
  for (const place of shown.loads) view.drawLoad(floor.cellOf(place));
  for (const robot of robots) {
    const ends = [robot.robot, robot.waits_for].map(poseOf);
    if (ends.every(Boolean) && (!isCrowded || robot.robot === chosen)) view.line(ends, TROUBLE.paused, 0.07 * grow, [0.15 * grow, 0.15 * grow]);
  }
  for (const { robot, colour, loaded, pod, battery } of robots) {
    const at = poseOf(robot);
    if (at) view.drawRobot({ name: robot, colour, at, heading: at[2], loaded, pod, battery });
  }
  if (floor.hasPods) view.pods.drawStations(stationCards(floor, latest, shown));
  else floor.drawNames();
  const troubled = latest.robots.filter((robot) => TROUBLE[robot.condition] && poseOf(robot.robot));
  for (const { robot, condition } of troubled) {
    const at = poseOf(robot);
    view.ring(at, TROUBLE[condition], 0.55);
    if (troubled.length <= 12 && robot !== chosen) view.tag(`${robot}: ${condition}`, at[0], at[1] - Math.max(0.6 * grow, 7 / view.scale));
  }
  const at = poseOf(chosen);
  if (at) {
    view.ring(at, view.theme.ink, 0.72);
    view.tag(chosen, at[0], at[1] - Math.max(0.75 * grow, 7 / view.scale));
  }
}
