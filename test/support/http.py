"""A fleet with its HTTP API, and a client of it."""

import json
import re
from contextlib import contextmanager, suppress

import httpx

from support import map_file
from support.ros import MAPD, PATIENCE, param_options

TOKEN = "the token of the tests"


class Api:
    def __init__(self, fleet, *arguments, port=0, token=TOKEN, verify=True, **parameters):
        self.fleet = fleet
        command = [*MAPD, "up", "--namespace", fleet.namespace, "--http", port, *arguments]
        self.up = fleet.start([*command, *param_options(**parameters)], MAPD_HTTP_TOKEN=token)
        found = fleet.until(lambda: re.search(r"at ((http\S+)/(#token=(\S+))?)\n", self.up.errors))
        self.link, self.url, self.token = found[1], found[2], found[4] or token
        self.client = httpx.Client(
            base_url=self.url, timeout=PATIENCE, verify=verify, trust_env=False
        )
        self.wait()

    def wait(self):
        def is_healthy():
            with suppress(httpx.TransportError):
                return self.client.get("/healthz").status_code == 200

        self.fleet.until(is_healthy)

    def headers(self, token=None, **more):
        return {"Authorization": f"Bearer {token or self.token}", **more}

    def __call__(self, method, path, body=None, token=None, **more):
        path = path if path.startswith("/") else f"/api/v1/{path}"
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        return self.client.request(
            method, path, content=content, headers=self.headers(token, **more)
        )

    def get(self, path):
        response = self("GET", path)
        assert response.status_code == 200, response.text
        return response.json()

    def status(self, condition):
        return self.fleet.until(lambda: condition(found := self.get("fleet")) and found)

    def order(self, name, pickup=(3, 1), delivery=(4, 1), token=None, **more):
        return self(
            "POST", "tasks", {"id": name, "pickup": pickup, "delivery": delivery, **more}, token
        )

    @contextmanager
    def events(self, after=None, token=None):
        """Each as its id, its name and its data."""
        headers = self.headers(token, **({} if after is None else {"Last-Event-ID": str(after)}))
        with self.client.stream("GET", "/api/v1/events", headers=headers) as response:
            assert response.status_code == 200
            yield _parsed(response.iter_lines())

    def make_token(self, name, role):
        return self.fleet.mapd("token", "create", name, "--role", role).output.strip()


def _parsed(lines):
    fields = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if name == "data":
            yield int(fields["id"]), fields["event"], json.loads(value)


def small(fleet, *arguments, robots=2, **more):
    floor = "--map", map_file(fleet.folder), "--robots", robots, "--task-count", 0
    return Api(fleet, *floor, *arguments, **more)
