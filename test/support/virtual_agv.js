// One virtual vehicle of vda-5050-lib. Arguments: broker port, serial number, percent of charge, x, y.
// It prints a line of JSON for each change of its position, its load, its battery and its errors.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [port, serialNumber, charge, x, y] = process.argv.slice(2);

class Watched extends AgvController {
  onStateChanged({ agvPosition, loads, errors, paused, batteryState }) {
    if (agvPosition || loads || errors?.length || batteryState || paused !== undefined)
      console.log(JSON.stringify({ time: Date.now() / 1000, agvPosition, loads, errors, paused, batteryState }));
  }
}

new Watched(
  { manufacturer: "mapd", serialNumber },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl: `mqtt://127.0.0.1:${port}` } },
  { agvAdapterType: VirtualAgvAdapter, publishVisualizationInterval: 0 },
  { initialPosition: { mapId: "map", x: Number(x), y: Number(y), theta: 0, lastNodeId: "0" }, tickRate: 50, timeLapse: 4,
    initialBatteryCharge: Number(charge), fullBatteryChargeTime: 0.05 },
).start();
