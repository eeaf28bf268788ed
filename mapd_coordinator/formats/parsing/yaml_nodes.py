"""YAML as a tree of text with line numbers. Nothing is constructed, so nothing can be run."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

import yaml

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.text import key
from mapd_coordinator.model.errors import InputError

MAX_YAML_BYTES, _MOST_EVENTS = 32 << 20, 6_000_000
_LARGE, _HUGE, _DEEP = 20_000, 8 << 20, 100
_NESTING: dict[type, int] = {yaml.MappingStartEvent: 1, yaml.SequenceStartEvent: 1}
_NESTING |= {yaml.MappingEndEvent: -1, yaml.SequenceEndEvent: -1}
_T = TypeVar("_T")
_ODD = "\u00a0\u2000-\u200b\u202f\u205f\u3000"
_SPACES = re.compile(
    rf"""(?P<quoted>(?<!\w)(?:"[^"\n]{{0,500}}"|'[^'\n]{{0,500}}'))"""
    rf"|(?:^|(?<=[-:,\[{{]))[ {_ODD}]+|(?<![ {_ODD}])[ {_ODD}]+(?=$|[:,\]}}#])",
    re.MULTILINE,
)


class Document:
    def __init__(self, text: str, path: Path, findings: Findings) -> None:
        self.path, self.findings = path, findings
        if len(text) > MAX_YAML_BYTES:
            raise InputError(f"{path}: is larger than YAML's limit of {MAX_YAML_BYTES >> 20} MB")
        text = self._with_plain_spaces(text)
        try:
            root = _compose(text)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            hint = "; indent with spaces" if "\\t" in str(error.problem) else ""
            hint = hint or _odd_character(text.split("\n")[max(0, line - 2) : line])
            raise InputError(f"{path}:{line}: is not valid YAML: {error.problem}{hint}") from error
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}") from error
        except RecursionError as error:
            raise InputError(f"{path}: is nested too deeply") from error
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path}:1: expected lines of the form `key: value`")
        self.root = root
        self.keys = {name.value for name, _ in root.value if isinstance(name, yaml.ScalarNode)}

    def _with_plain_spaces(self, text: str) -> str:
        """Word processors and web pages put others where YAML needs a space. Names keep theirs."""

        def plain(match: re.Match[str]) -> str:
            if match["quoted"] or not (odd := match[0].replace(" ", "")):
                return match[0]
            self.findings.warn(
                f"{self.path}: {_named(odd[0])} is read as a space, where YAML needs one"
            )
            return " " * len(match[0].replace("\u200b", ""))

        return _SPACES.sub(plain, text) if re.search(f"[{_ODD}]", text) else text

    def place(self, node: yaml.Node) -> str:
        return f"{self.path}:{node.start_mark.line + 1}"

    def fields(
        self, node: yaml.Node, known: Collection[str], *, strict: bool = True
    ) -> dict[str, yaml.Node]:
        """A mapping's values by known key, in any case and spacing. Others are errors if strict."""
        if not isinstance(node, yaml.MappingNode):
            raise InputError(f"{self.place(node)}: expected the keys {', '.join(known)}")
        by_key, found = {key(name): name for name in known}, {}
        for name_node, value in node.value:
            written = self.text(name_node, "a key")
            name = by_key.get(key(written))
            if name is None:
                close = difflib.get_close_matches(written[:100].lower(), known, 1)
                hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(known)}"
                words = f"{self.place(name_node)}: unknown key {quoted(written)}"
                if strict:
                    self.findings.error(f"{words}; {hint}")
                elif close:
                    self.findings.warn(f"{words} is left out; {hint}")
                else:
                    self.findings.warn(f"{words} is left out")
            elif name in found:
                self.findings.error(f"{self.place(name_node)}: {name} is given twice; keep one")
            elif value.tag == "tag:yaml.org,2002:null":
                self.findings.warn(f"{self.place(name_node)}: {name} has no value, and is left out")
            else:
                found[name] = value
        return found

    def text(self, node: yaml.Node, what: str) -> str:
        if not isinstance(node, yaml.ScalarNode) or "python/" in node.tag:
            raise InputError(f"{self.place(node)}: {what} must be a single plain value")
        return str(node.value)

    def value(self, node: yaml.Node, what: str, parse: Callable[[str], _T]) -> _T:
        text = self.text(node, what)
        try:
            return parse(text)
        except ValueError as error:
            raise InputError(f"{self.place(node)}: {what} {quoted(text)} {error}") from error

    def items(self, node: yaml.Node, what: str) -> list[yaml.Node]:
        if not isinstance(node, yaml.SequenceNode):
            raise InputError(f"{self.place(node)}: {what} must be a list")
        return list(node.value)

    def coordinates(
        self, node: yaml.Node, what: str, parse: Callable[[str], _T], names: tuple[str, ...]
    ) -> list[_T]:
        """`[x, y]` or `{x: , y: }`, and any further of `names` that are given."""
        if isinstance(node, yaml.MappingNode):
            fields = self.fields(node, names)
            parts = [
                fields[name] for name in names if name in fields and {"x", "y"} <= fields.keys()
            ]
        else:
            parts = node.value if isinstance(node, yaml.SequenceNode) else []
        if not 2 <= len(parts) <= len(names):
            raise InputError(
                f"{self.place(node)}: {what} must be [{', '.join(names)}], "
                "with a point in any decimal number"
            )
        return [self.value(part, what, parse) for part in parts]


def _compose(text: str) -> object:
    """libyaml is ten times quicker, but has poorer errors, and deep nesting would crash it."""
    if len(text) > _LARGE and yaml.__with_libyaml__:
        try:
            _check_extent(text)
            return yaml.compose(text, yaml.CSafeLoader)
        except (yaml.YAMLError, UnicodeError, RecursionError):
            if len(text) > _HUGE:
                raise
    return yaml.compose(text, yaml.SafeLoader)


def _check_extent(text: str) -> None:
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.CSafeLoader)):
        if (depth := depth + _NESTING.get(type(event), 0)) >= _DEEP:
            raise RecursionError
        if count > _MOST_EVENTS:
            raise ValueError(f"it has more than the limit of {_MOST_EVENTS:,} values and brackets")


def flag(text: str) -> bool:
    if text.lower() not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError("is neither true nor false")
    return text.lower() in ("true", "yes", "1")


def _named(character: str) -> str:
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()


def _odd_character(lines: list[str]) -> str:
    """One that looks like YAML's punctuation or like nothing, as the end of a message."""
    for character in "".join(lines)[:2000]:
        if not character.isascii() and unicodedata.category(character)[0] in "PZC":
            return f"; there is a {_named(character)} here, which YAML takes for a letter"
    return ""
