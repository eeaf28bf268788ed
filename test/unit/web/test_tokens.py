"""Access tokens, and the command that makes them."""

import json

import pytest

from mapd_coordinator.web.tokens import VARIABLE, Access, Role, TokenFile


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    return TokenFile(tmp_path / "new" / "tokens")


def test_a_token_counts_from_its_making_to_its_revocation(file, mapd):
    access, where = Access(file, None), ("--tokens", file.path, "--json")
    token = json.loads(mapd("token", "create", "wms", "--role", "dispatcher", *where)[1])["token"]
    assert access.holder(token)[:2] == ("wms", Role.DISPATCHER)
    assert (access.holder(token[:-1]), access.holder("")) == (None, None)
    assert (token in file.path.read_text(), file.path.stat().st_mode & 0o077) == (False, 0)
    assert json.loads(mapd("token", "list", *where)[1])["role"] == "dispatcher"
    for name in ("wms", "link", "a\nb"):
        assert mapd("token", "create", name, "--role", "viewer", *where)[0] == 2
    assert [mapd("token", "revoke", "wms", *where)[0] for _ in "12"] == [0, 2]
    assert access.holder(token) is None


def test_a_link_is_made_only_while_there_is_no_other_token(file, monkeypatch):
    access, first = Access(file, None), file.renew_link()
    second = file.renew_link()
    file.create("wall", Role.VIEWER)
    assert (access.holder(first), access.holder(second).role) == (None, Role.OPERATOR)
    assert (file.renew_link(), access.holder(second)) == (None, None)
    file.revoke("wall")
    third = file.renew_link()
    monkeypatch.setenv(VARIABLE, "mine")
    assert (file.renew_link(), access.holder(third)) == (None, None)


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"format": 1, "tokens": [{}]}'])
def test_a_damaged_file_lets_nobody_in_and_is_left_alone(file, mapd, text):
    token, access = file.create("a", Role.OPERATOR), Access(file, "master")
    assert access.holder(token)
    file.path.unlink()
    file.path.write_text(text)
    assert (access.holder(token), access.holder("master").role) == (None, Role.OPERATOR)
    code, _, errors = mapd("token", "create", "b", "--role", "viewer", "--tokens", file.path)
    assert (code, "is not a file of access tokens" in errors, file.path.read_text()) == (
        2,
        True,
        text,
    )
