"""JSON that a person can read."""

import json
from typing import Any


def as_json(result: dict[str, Any]) -> str:
    """Strict JSON with a line for each key, so that a matrix stays on one line."""

    def block(mapping: dict[str, Any], indent: str) -> str:
        lines = (f'{indent}  "{key}": {inline(value, indent)}' for key, value in mapping.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    def inline(value: Any, indent: str) -> str:
        if indent == "" and isinstance(value, dict):
            return block(value, "  ")
        if isinstance(value, list) and value and isinstance(value[0], dict):
            inner = indent + "    "
            return "[\n" + ",\n".join(inner + block(v, inner) for v in value) + f"\n{indent}  ]"
        return json.dumps(value, allow_nan=False)

    return block(result, "") + "\n"
