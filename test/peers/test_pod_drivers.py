"""Robots that are not the simulator's lift pods for a live fleet."""

from mapd_coordinator import msg, srv
from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from support.named_pod import pod_floor_file
from support.ros import param_options
from support.vda import Mosquitto, Vehicles
from support.velocity_robots import Robots


def floor_with(fleet, station):
    path = pod_floor_file(fleet.folder, station)
    return path, read_map(path, Findings()).warehouse


def order_a_pod(fleet):
    fleet.state(lambda state: state.robots)
    fleet.mapd("task", "add", "--pod", "pod_3_2", "Bench", "--id", "a")


def end_the_visit(fleet):
    fleet.state(lambda state: state.stations and state.stations[0].robot)
    answer = fleet.call(srv.EndVisit, "end_visit", station="Bench", task="a")
    assert answer.result.code == msg.Result.OK


def test_a_vda_5050_vehicle_picks_and_drops_a_pod_and_a_picker_cuts_its_visit_short(fleet):
    (path, floor), broker = floor_with(fleet, "dwell: 100000"), Mosquitto(fleet)
    values = param_options(mqtt_host="127.0.0.1", mqtt_port=broker.port, max_speed=8)
    with Vehicles(floor, 1, broker.port) as vehicles:
        fleet.up("--map", path, "--driver", "vda5050", "--robots", 1, *values)
        order_a_pod(fleet)
        end_the_visit(fleet)
        fleet.state(lambda state: state.delivered and len(state.pod_cells) == len(floor.pods))
    assert [work[:2] for work in vehicles.agvs[0].done] == [
        ("pick", "pod_3_2"),
        ("drop", "pod_3_2"),
    ]


def test_a_cmd_vel_robot_confirms_a_lift_and_a_set_down_and_waits_for_the_picker(fleet):
    path, floor = floor_with(fleet, "confirm: true")
    Robots(fleet, floor.starts[:1], floor=floor)
    values = param_options(use_sim_time=True, latency=0.15, confirm_work=True)
    fleet.up("--map", path, "--driver", "cmd_vel", "--robots", 1, *values)
    work = fleet.listen(msg.Waypoint, "robot_0/work")

    def confirm(action):
        due = fleet.until(lambda: work and work[-1].action == action and work[-1])
        assert due.pod == "pod_3_2"
        fleet.call(srv.FinishWork, "robot_0/finish_work", sequence=due.sequence)

    order_a_pod(fleet)
    confirm(msg.Waypoint.PICK)
    fleet.state(lambda state: state.stations and state.stations[0].awaits_picker)
    end_the_visit(fleet)
    confirm(msg.Waypoint.DROP)
    fleet.state(lambda state: state.delivered and len(state.pod_cells) == len(floor.pods))
