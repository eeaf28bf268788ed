"""Where the gateway listens."""

import socket

import pytest

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.web.address import Address


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("8080", "http://127.0.0.1:8080/#token=t"),
        (":80", "http://127.0.0.1:80/#token=t"),
        ("hub.lan:1", "http://hub.lan:1/#token=t"),
        ("[::1]:9", "http://[::1]:9/#token=t"),
    ],
)
def test_a_port_with_or_without_a_host(text, link):
    assert Address.parse(text).link("t") == link


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (["true"], "must be PORT or HOST:PORT"),
        (["65536"], "must be PORT or HOST:PORT"),
        (["80", "", "key.pem"], "tls_key needs tls_cert"),
        (["80", "absent.pem"], "absent.pem.*No such file"),
        (["80", __file__], "are not a PEM certificate"),
    ],
)
def test_what_cannot_be_served_is_refused(parts, words):
    with pytest.raises(InputError, match=words):
        Address.parse(*parts)


def test_a_port_that_is_taken_starts_nothing(mapd, tmp_path):
    with Address.parse("0").listen() as taken:
        port = taken.getsockname()[1]
        code, _, errors = mapd("up", "--http", port, "--namespace", tmp_path.name)
    assert (code, errors.startswith(f"cannot listen on 127.0.0.1:{port}: Address")) == (2, True)


def test_only_plain_http_beyond_loopback_is_exposed():
    with socket.socket() as unbound, Address.parse("0").listen() as local:
        assert not Address.parse("0").is_exposed(local)
        assert Address.parse("0.0.0.0:0").is_exposed(unbound)
        assert not Address("0.0.0.0", 0, "cert.pem").is_exposed(unbound)
