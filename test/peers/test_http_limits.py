"""The HTTP API under bad use, by TLS, and against its own schema."""

import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest

from mapd_coordinator.web import limits
from support.http import small
from support.ros import PATIENCE


def test_schemathesis_finds_no_fault(fleet):
    api = small(fleet, "--speedup", 20)
    checks = "not_a_server_error status_code_conformance content_type_conformance"
    checks += " response_schema_conformance ignored_auth"
    run = fleet.start(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/openapi.json"),
            *(
                "--header",
                f"Authorization: Bearer {api.token}",
                "--checks",
                checks.replace(" ", ","),
            ),
            *("--exclude-path", "/api/v1/events", "--phases", "coverage,fuzzing", "--seed", 1),
            *("--max-examples", 25, "--generation-database", "none", "--request-timeout", PATIENCE),
            *("--suppress-health-check", "all"),
        ],
        cwd=fleet.folder,
    )
    assert fleet.end_of(run, 600) == 0
    assert "Traceback" not in api.up.errors
    assert "starting it again" not in api.up.errors


def test_each_limit_brings_a_refusal_and_the_fleet_can_still_be_stopped(fleet):
    api = small(fleet)
    address = urlsplit(api.url).hostname, urlsplit(api.url).port
    head = f"POST /api/v1/tasks HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {api.token}\r\n"
    with ExitStack() as stack:
        unfinished, slow, large = (
            stack.enter_context(socket.create_connection(address, PATIENCE)) for _ in "123"
        )
        unfinished.sendall(head.encode())
        slow.sendall(f"{head}Content-Length: 9\r\n\r\n{{".encode())
        large.sendall(f"{head}Content-Length: {limits.BODY_BYTES + 1}\r\n\r\n".encode())
        assert b" 413 " in large.recv(99)
        in_chunks = api.client.post(
            "/api/v1/tasks", content=iter([b" " * limits.BODY_BYTES, b"{}"]), headers=api.headers()
        )
        assert in_chunks.status_code == 413
        order = {"pickup": [3, 1], "delivery": [4, 1]}
        assert api("POST", "batches", {"tasks": [order] * (limits.BATCH + 1)}).status_code == 413
        assert api("POST", "batches", {"tasks": [order] * limits.BATCH}).json()["refused"] == 0
        assert len(fleet.mapd("task", "list", "--json").output.splitlines()) > 2 * 200

        many = stack.enter_context(
            httpx.Client(limits=httpx.Limits(), timeout=PATIENCE, trust_env=False)
        )
        streams = [
            stack.enter_context(
                many.stream("GET", f"{api.url}/api/v1/events", headers=api.headers())
            )
            for _ in range(limits.STREAMS_A_TOKEN + 1)
        ]
        assert [each.status_code for each in streams[-2:]] == [200, 429]
        assert api("POST", "fleet/stop").status_code == 200
        assert b" 408 " in slow.recv(99)
        assert unfinished.recv(99) == b""
    fleet.until(lambda: "mapd_http_streams 0.0" in api("GET", "/metrics").text)
    assert "Traceback" not in api.up.errors


def test_tls(fleet):
    certificate, key = fleet.folder / "cert.pem", fleet.folder / "key.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-out", certificate, "-keyout", key], check=True)
    trust = ssl.create_default_context(cafile=certificate)
    api = small(fleet, "--tls-cert", certificate, "--tls-key", key, verify=trust)
    assert api.url.startswith("https://127.0.0.1:")
    assert api.order("a").status_code == 201
    with pytest.raises(httpx.TransportError):
        httpx.get(api.url.replace("https", "http"), trust_env=False)
    with api.events() as events:
        next(events)
        api.up.interrupt()
        assert fleet.end_of(api.up) == 0
    assert "Traceback" not in api.up.errors
