// One picture of the floor.

const TROUBLE = { paused: "#ffc352", retired: "#ffc352", silent: "#ff7a75", stalled: "#ff7a75", faulty: "#ff7a75" };
export const CLOSED = "#ff5a54a0", RELEASED = "#62b0ff50";

// `latest` is the newest frame, and `shown` the one at the robots' moment.
export function drawScene(view, motion, shown, latest, chosen) {
  view.drawFloor();
  for (const [x, y] of latest.closed) {
    view.square([x + 0.5, y + 0.5], 1, CLOSED);
    if (view.scale > 12) view.label("×", x + 0.5, y + 0.5, view.theme.ink, 0.7);
  }
  for (const [name, cells] of Object.entries(view.plan.doors))
    if (latest.doors[name] === "open") for (const [x, y] of cells) view.square([x + 0.5, y + 0.5], 0.7, view.theme.ground);

  const robots = shown.robots.filter((robot) => motion.pose(robot.robot));
  const isCrowded = robots.length > 100 && view.scale < 16;
  for (const robot of robots) {
    const isChosen = robot.robot === chosen;
    for (const cell of robot.released) view.square(view.centre(cell), 0.86, robot.colour + (isChosen ? "90" : "48"));
    if (robot.way.length && (isChosen || !isCrowded)) {
      const way = [robot.released.at(-1), ...robot.way].map((cell) => view.centre(cell));
      view.line(way, robot.colour + (isChosen ? "ff" : "70"), isChosen ? Math.max(0.16, 2 / view.scale) : 0.06);
      view.square(way.at(-1), isChosen ? 0.4 : 0.2, robot.colour);
    }
  }
  for (const [x, y] of shown.loads) view.drawLoad([x + 0.5, y + 0.5]);
  for (const robot of robots) {
    const other = robot.waits_for && motion.pose(robot.waits_for);
    if (other && (!isCrowded || robot.robot === chosen)) view.line([motion.pose(robot.robot), other], TROUBLE.paused, 0.07, [0.15, 0.15]);
  }
  for (const { robot, colour, loaded, battery } of robots) {
    const at = motion.pose(robot);
    view.drawRobot({ name: robot, colour, at, heading: at[2], loaded, battery });
  }
  view.drawStationNames();
  const troubled = latest.robots.filter((robot) => TROUBLE[robot.condition]);
  for (const { robot, condition } of troubled) {
    const at = motion.pose(robot);
    view.ring(at, TROUBLE[condition], 0.55);
    if (troubled.length <= 12 && robot !== chosen) view.tag(`${robot}: ${condition}`, at[0], at[1] - Math.max(0.6, 7 / view.scale));
  }
  const at = motion.pose(chosen);
  if (at) {
    view.ring(at, view.theme.ink, 0.72);
    view.tag(chosen, at[0], at[1] - Math.max(0.75, 7 / view.scale));
  }
}
