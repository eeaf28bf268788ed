"""The VDA 5050 driver through a real broker. Every message it sends is checked by the schemas."""

import asyncio
import os
import signal
import subprocess
from collections import Counter
from dataclasses import replace

import pytest
from vda5050 import OrderBuilder
from vda5050.model.common import Error
from vda5050.model.state import Map
from vda5050.serialization.codec import encode

from mapd_coordinator import api, msg, srv
from support import SMALL, layouts, map_file, two_levels, warehouse
from support.ros import MAPD, param_options
from support.vda import Mosquitto, Vehicles, free_port

FLOOR = warehouse(SMALL)


def driver(fleet, port):
    """The options of `mapd up`."""
    values = param_options(mqtt_host="127.0.0.1", mqtt_port=port, max_speed=8)
    return "--map", map_file(fleet.folder), "--driver", "vda5050", *values


def test_a_fleet_finishes_across_restarts_of_the_broker_and_the_driver(fleet):
    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 4, broker.port) as vehicles:
        up = fleet.up_until_done(*driver(fleet, broker.port), "--task-count", 30)
        fleet.state(lambda state: state.delivered >= 5)
        broker.process.kill()
        fleet.state(
            lambda state: all(robot.condition == msg.RobotState.SILENT for robot in state.robots)
        )
        broker.start()
        fleet.state(lambda state: state.delivered >= 15)
        os.kill(up.child("vda5050_driver"), signal.SIGKILL)
        _, trace = fleet.outcome(up)
    assert not any(agv.corners_cut for agv in vehicles.agvs)
    assert vehicles.closest >= 0.65
    assert Counter(work for agv in vehicles.agvs for work in agv.done) == Counter(
        (kind, task["id"], FLOOR.centre(FLOOR.cell(*task[end])))
        for task in trace["tasks"]
        for kind, end in (("pick", "pickup"), ("drop", "delivery"))
    )
    orders = [m for agv in vehicles.agvs for kind, m in agv.transport.received if kind == "order"]
    assert any(order["orderUpdateId"] and not order["nodes"][-1]["released"] for order in orders)


def test_pause_cancel_a_failed_pick_and_a_last_will(fleet):
    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 1, broker.port) as vehicles:
        (agv,) = vehicles.agvs
        fleet.up(*driver(fleet, broker.port), "--robots", 1)
        agv.jammed.add("jam")
        fleet.submit("jam", (3, 1), (7, 3))
        fleet.state(lambda state: state.failed)
        assert "the fork jammed" in fleet.call(srv.GetTasks, "get_tasks", id="jam").tasks[0].reason

        agv.held = True
        fleet.submit("far", (7, 3), (3, 3))
        fleet.until(lambda: agv.client.publisher.node_states)
        commands = srv.CommandRobot.Request
        for command, paused in ((commands.PAUSE, True), (commands.RESUME, False)):
            fleet.call(srv.CommandRobot, "command_robot", robot="robot_0", command=command)
            fleet.until(lambda paused=paused: agv.client.publisher.paused == paused)
        fleet.call(srv.CancelTask, "cancel_task", id="far")
        agv.held = False
        fleet.submit("next", (4, 1), (4, 1))
        fleet.state(lambda state: state.delivered)
        assert [work[:2] for work in agv.done] == [
            ("pick", "jam"),
            ("pick", "next"),
            ("drop", "next"),
        ]

        vehicles.do(agv.transport.unplug)
        assert fleet.state(lambda state: state.robots[0].condition == msg.RobotState.SILENT)
        assert "CONNECTIONBROKEN" in fleet.processes[-1].errors


def test_fleet_stop_fails_for_a_deaf_vehicle_and_stops_one_that_needs_a_hard_pause(fleet):
    def is_pause(message, *blocking_types):
        action = message.get("actions", [{}])[0]
        return action.get("actionType") == "startPause" and action["blockingType"] in blocking_types

    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 1, broker.port) as vehicles:
        (agv,) = vehicles.agvs
        agv.transport.discards = lambda message: is_pause(message, "NONE", "HARD")
        fleet.up(*driver(fleet, broker.port), "--robots", 1)
        fleet.state(lambda state: state.robots[0].activity == "idle")
        stop = fleet.start([*MAPD, "fleet", "stop", "--namespace", fleet.namespace, "--timeout=3"])
        assert fleet.end_of(stop) == 1
        assert "but robot_0 may still be moving" in stop.output
        assert "it has not acted on startPause" in stop.output
        agv.transport.discards = lambda message: is_pause(message, "NONE")
        assert fleet.mapd("fleet", "stop").output == "the fleet is stopped\n"
        assert agv.client.publisher.paused


def test_a_rejected_order_and_a_fatal_error_take_a_vehicle_out_of_service_until_they_pass(fleet):
    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 1, broker.port) as vehicles:
        (agv,) = vehicles.agvs
        state = fleet.until(lambda: agv.ready and agv.client.publisher)
        vehicles.do(state.set_maps, [Map(map_id="another", map_version="1", map_status="ENABLED")])
        fleet.up(*driver(fleet, broker.port), "--robots", 1)
        fleet.submit("a", (3, 1), (7, 3))
        fleet.state(lambda now: "rejects its order: mapError" in now.robots[0].activity)
        vehicles.do(state.add_error, Error(error_type="motor", error_level="FATAL"))
        fleet.state(lambda now: "it reports motor" in now.robots[0].activity)
        vehicles.do(state.set_maps, [])
        vehicles.do(state.clear_errors)
        assert fleet.state(lambda now: now.delivered)


def test_a_vehicle_that_ignores_its_orders_is_faulty_and_its_own_error_is_shown(fleet):
    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 1, broker.port) as vehicles:
        (agv,) = vehicles.agvs
        agv.transport.discards = lambda message: "nodes" in message
        state = fleet.until(lambda: agv.ready and agv.client.publisher)
        vehicles.do(state.add_error, Error(error_type="E42", error_level="WARNING"))
        up = fleet.up(*driver(fleet, broker.port), "--robots", 1)
        fleet.submit("a", (3, 1), (7, 3))
        words = "it does not take its order, and reports WARNING E42"
        fleet.state(lambda now: words in now.robots[0].activity)
        assert "robot_0 reports WARNING E42" in up.errors
        agv.transport.discards = lambda message: False
        assert fleet.state(lambda now: now.delivered)


def test_tls_and_credentials(fleet, monkeypatch):
    key, certificate, passwords = (
        fleet.folder / name for name in ("key.pem", "cert.pem", "passwords")
    )
    subject = "-subj", "/CN=broker", "-addext", "subjectAltName=IP:127.0.0.1"
    make = (
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-keyout",
        key,
        "-out",
        certificate,
    )
    subprocess.run([*make, *subject], check=True, capture_output=True, timeout=60)
    secure = free_port()
    listener = f"listener {secure} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n"
    listener += f"password_file {passwords}\n"
    passwords.touch(0o600)
    broker = Mosquitto(fleet, listener)
    subprocess.run(
        ["mosquitto_passwd", "-b", passwords, "fleet", "open sesame"], check=True, timeout=60
    )
    broker.process.kill()
    broker.start()

    common = {
        "robot_names": ["robot_0"],
        "mqtt_host": "127.0.0.1",
        "mqtt_port": secure,
        "mqtt_username": "fleet",
    }
    monkeypatch.setenv("MAPD_MQTT_PASSWORD", "wrong")
    for more, words in (
        ({"mqtt_tls": True}, "not trusted"),
        ({"mqtt_ca_file": certificate}, "refuses the connection"),
    ):
        node = fleet.start_node("vda5050_driver", **common, **more)
        fleet.until(lambda node=node, words=words: words in node.errors)
        node.interrupt()
        fleet.end_of(node)
    (fleet.folder / "password").write_text("open sesame\n")
    with Vehicles(FLOOR, 1, broker.port):
        access = {
            "mqtt_username": "fleet",
            "mqtt_ca_file": certificate,
            "mqtt_password_file": fleet.folder / "password",
        }
        up = fleet.up_until_done(*driver(fleet, secure), "--robots", 1, "--task-count", 2, **access)
        assert fleet.outcome(up)[0]["delivered"] == 2


def test_an_order_that_is_not_this_fleets_is_cancelled(fleet):
    broker = Mosquitto(fleet)
    with Vehicles(FLOOR, 1, broker.port) as vehicles:
        (agv,) = vehicles.agvs
        agv.held = True
        x, y = FLOOR.centre(FLOOR.starts[0])
        order = OrderBuilder(order_id="old", manufacturer="mapd", serial_number="robot_0")
        order.add_node("a", x=x, y=y, theta=0, map_id="map").add_edge("a", "b")
        payload = encode(order.add_node("b", x=x, y=y - 1, theta=0, map_id="map").build())
        fleet.until(lambda: agv.ready)
        vehicles.do(
            lambda: asyncio.ensure_future(
                agv.transport.publish("uagv/v2/mapd/robot_0/order", payload)
            )
        )
        fleet.until(lambda: agv.client.publisher.node_states)
        fleet.up(*driver(fleet, broker.port), "--robots", 1)
        fleet.until(lambda: "cancelOrder" in vehicles.instant_actions(0))
        agv.held = False
        fleet.submit("a", (3, 1), (7, 3))
        assert fleet.state(lambda state: state.delivered)


def test_orders_use_the_ids_and_only_the_edges_of_the_sites_layout(fleet):
    site = fleet.folder / "site.json"
    site.write_text(layouts.lif(), encoding="utf-8")
    with pytest.warns(match="LIF layout"):
        floor = api.load_warehouse(str(site))
    broker, floor = Mosquitto(fleet), replace(floor, listed_starts=(floor.cell(0, 2),))
    with Vehicles(floor, 1, broker.port) as vehicles:
        fleet.up("--map", site, *driver(fleet, broker.port)[2:], "--robots", 1)
        fleet.submit("a", (4, 0), (1, 2))
        fleet.state(lambda state: state.delivered)
    orders = [m for kind, m in vehicles.agvs[0].transport.received if kind == "order"]
    assert {node["nodeId"] for order in orders for node in order["nodes"]} > {"QR-32", "QR-00"}
    edges = {(e["edgeId"], e["startNodeId"], e["endNodeId"]) for m in orders for e in m["edges"]}
    assert edges <= {(f"{start}>{end}", start, end) for start, end in layouts.EDGES}


def test_vehicles_ride_a_lift_and_get_only_the_nodes_and_edges_of_their_site(fleet):
    broker, site = Mosquitto(fleet), two_levels.building(fleet.folder)
    options = *two_levels.options(fleet.folder), *driver(fleet, broker.port)[2:]
    with Vehicles(site, 2, broker.port) as vehicles:
        doctor = fleet.mapd("doctor", *options[:2], *options[4:], "--seconds", 2)
        assert "it stands on P1" in doctor.output
        up = fleet.up_until_done(*options, simulate_doors=True)
        assert fleet.outcome(up)[0]["delivered"] == 2
    assert vehicles.closest >= 0.6
    assert "cannot drive" not in up.errors
    orders = [m for agv in vehicles.agvs for kind, m in agv.transport.received if kind == "order"]
    nodes = {(n["nodeId"], n["nodePosition"]["mapId"]) for m in orders for n in m["nodes"]}
    assert {("In", "Ground"), ("Out", "Upper")} < nodes <= {(n.id, n.level) for n in site.nodes}
    edges = {(e["startNodeId"], e["endNodeId"]) for m in orders for e in m["edges"]}
    assert edges <= {(site.name(edge.start), site.name(edge.end)) for edge in site.edges}
