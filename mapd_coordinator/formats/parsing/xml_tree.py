"""XML as a tree of elements with line numbers. A DOCTYPE is refused, so no entity is expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.json_values import LARGEST
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.model.errors import InputError

_DEEPEST, _MOST_ELEMENTS = 100, 2_000_000


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}"

    def each(self, tag: str) -> Iterator["Element"]:
        return (child for child in self.children if child.tag == tag)

    def text(self, name: str) -> str:
        if name not in self.attributes:
            raise InputError(f"{self.place}: <{self.tag}> needs {name}")
        return self.attributes[name]

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and name not in self.attributes:
            return default
        try:
            if abs(value := number(self.text(name))) > 1000 * LARGEST:
                raise ValueError("is too large")
        except ValueError as error:
            raise InputError(f"{self.place}: {name} {quoted(self.text(name))} {error}") from error
        return value


def parse_xml(text: str, path: Path) -> Element:
    parser, stack, count = expat.ParserCreate("utf-8"), [Element("", {}, path, 0)], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        element = Element(tag.rpartition(":")[2], attributes, path, parser.CurrentLineNumber)
        if len(stack) > _DEEPEST:
            raise InputError(f"{element.place}: is nested too deeply")
        if (count := count + 1) > _MOST_ELEMENTS:
            raise InputError(f"{path}: has more than the limit of {_MOST_ELEMENTS:,} elements")
        stack[-1].children.append(element)
        stack.append(element)

    def refuse(*_: object) -> None:
        line = parser.CurrentLineNumber
        raise InputError(f"{path}:{line}: has a DOCTYPE, which could define entities; take it out")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}:{error.lineno}: is not valid XML: {cause}") from error
    return stack[0].children[0]
