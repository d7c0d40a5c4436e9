"""The YAML and XML that calibration tools write, as dicts, lists and strings.

Blender ships no YAML library, and OpenCV's dialect is not valid YAML anyway.
"""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from typing import Any

from ...core.errors import GlcamError
from .cleaning import NUMBER
from .text import MAX_NESTING, too_deep

MAX_LABELLED = 100_000

_QUOTED = r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'"""
_COMMENT = re.compile(rf"({_QUOTED})|(?:^|(?<=\s))#.*")
_KEY = re.compile(r"""["']?([\w.\- /]+)["']?:(?:\s+|$)""")
_TOKEN = re.compile(rf"{_QUOTED}|[\[\]{{}}]|[^\s,:\[\]{{}}]+")


def parse_yaml(text: str) -> dict[Any, Any]:
    """Several documents, as `rostopic echo` prints them, become the list `frames`."""
    documents = [found for part in re.split(r"(?m)^---.*", text) if (found := _document(part))]
    alike = [each for each in documents if len(each) > 1 and each.keys() & documents[-1].keys()]
    return (
        {"frames": alike}
        if len(alike) > 1
        else {k: v for each in documents for k, v in each.items()}
    )


def parse_labelled(text: str) -> dict[str, Any] | None:
    """Labels with rows of plain numbers: ROS's INI, KITTI, MVSNet, and what a script prints."""
    found: dict[str, Any] = {}
    section, values, has_rows = found, [], False
    for line in text[:MAX_LABELLED].split("\n"):
        line = line.partition("#")[0].strip()
        if heading := re.fullmatch(r"\[([A-Za-z][\w /]*)\]", line):
            section = (
                found.setdefault(heading[1], {})
                if isinstance(found.get(heading[1], {}), dict)
                else found
            )
            continue
        if label := re.match(r"([A-Za-z][\w ]*?)\s*(?:[:=]|$)", line):
            if label[1] in section and label[1] not in ("width", "height"):
                return None
            values = section[label[1]] = []
            line = line[label.end() :]
        words = re.sub(r"[\[\](),;]|(?:np\.)?array", " ", line).split()
        if not all(re.fullmatch(NUMBER, word) for word in words):
            if label or found:
                values += [" ".join(words)]
            continue
        has_rows |= len(words) > 2 and (not label or "," not in line)
        values += words
    if (
        not has_rows
        or len(text) > MAX_LABELLED
        or re.search(r"(?m)^%YAML|!!|^\s*- |^\s+\w+:", text)
    ):
        return None
    if "extrinsic" in found and len(found.get("intrinsic", ())) in (11, 12, 13):
        found["intrinsic"] = found["intrinsic"][:9]  # MVSNet ends with its range of depths
    return found


def _document(text: str) -> dict[Any, Any]:
    root: dict[Any, Any] = {}  # a block list is a dict with keys 0, 1, ... until the end
    stack: list[tuple[float, dict[Any, Any]]] = [(-1, root)]
    lines = (_COMMENT.sub(r"\1", line) if "#" in line else line for line in text.split("\n"))

    def put(indent: float, key: str | None, value: Any) -> None:
        while stack[-1][0] >= indent:
            stack.pop()
        parent = stack[-1][1]
        parent[len(parent) if key is None else key] = value
        if value == {}:
            stack.append((indent, value))
        if len(stack) > MAX_NESTING:
            raise too_deep()

    for line in lines:
        rest = line.strip()
        indent = len(line) - len(line.lstrip())
        while re.match(r"-(\s|$)", rest):
            rest = rest[1:].lstrip()
            is_block = not rest or _KEY.match(rest) or re.match(r"-\s|!!\S+$", rest)
            # Half a step, since a list may stand at the indentation of its own key.
            put(indent + 0.5, None, {} if is_block else _value(rest, lines))
            rest, indent = rest if is_block else "", len(line.rstrip()) - len(rest)
        if key := _KEY.match(rest):
            rest = re.sub(r"^!!\S+\s*", "", rest[key.end() :])
            put(indent, key[1].strip(), _value(rest, lines) if rest else {})
        elif rest.startswith("[") and len(stack) > 1 and not stack[-1][1] and indent > stack[-1][0]:
            stack[-1][1].update(enumerate(_value(rest, lines)))  # a list on the line below its key
    return {key: _with_lists(value) for key, value in root.items()}


def _with_lists(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    items = {key: _with_lists(item) for key, item in value.items()}
    return list(items.values()) if 0 in items else items


def _value(text: str, lines: Iterator[str]) -> Any:
    """A scalar, or a bracketed value, which may run on through `lines`."""
    if text[0] not in "[{":
        return _scalar(text)
    open_items: list[list[Any]] = []
    while True:
        for token in _TOKEN.findall(text):
            if token in "[{":
                open_items.append([])
                if len(open_items) > MAX_NESTING:
                    raise too_deep()
            elif token in "]}":
                items = open_items.pop()
                value = items if token == "]" else dict(zip(map(str, items[::2]), items[1::2]))
                if not open_items:
                    return value
                open_items[-1].append(value)
            elif not token.startswith("!!"):
                open_items[-1].append(_scalar(token))
        if (following := next(lines, None)) is None:
            raise GlcamError("the YAML ends inside a list; is the file cut off?")
        text = following


def _scalar(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] == '"':
        escapes = {"n": "\n", "r": "\r", "t": "\t"}
        return re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), text[1:-1])
    return text.strip("'")


def parse_xml(text: str) -> Any:
    """Starting at the root element leaves out any title, and any declared entities."""
    end = "</opencv_storage>"
    body = text[text.index("<opencv_storage") :].partition(end)
    try:
        return _element(ET.fromstring(body[0] + body[1]), 0)
    except (ET.ParseError, ValueError) as error:
        raise GlcamError(f"the XML is not valid: {error}") from error


def _element(element: ET.Element, depth: int) -> Any:
    if depth > MAX_NESTING:
        raise too_deep()
    children = [(child.tag, _element(child, depth + 1)) for child in element]
    if children:
        return [value for _, value in children] if children[0][0] == "_" else dict(children)
    text = " ".join(element.itertext()).strip()
    return text.split() if len(text.split()) > 1 and text[0] != '"' else text.strip('"')
