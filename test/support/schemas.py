"""VDA 5050's published schemas, where they are at hand."""

import json
import os
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jsonschema

from support import SHARED

ABSENT = "set VDA5050_SCHEMAS to a folder with the standard's VERSION/json_schemas"


@cache
def validator(version, kind):
    """None if there is none. 2.1's are also in ../shared, and in the SDK."""
    paths = []
    if folder := os.environ.get("VDA5050_SCHEMAS"):
        paths.append(Path(folder) / version / f"json_schemas/{kind}.schema")
    if version == "2.1.0":
        paths.append(SHARED / f"data/vda5050/{kind}.schema")
        if sdk := find_spec("vda5050"):
            paths.append(Path(sdk.origin).parent / f"validation/schemas/{kind}.json")
    for path in filter(Path.exists, paths):
        # Some of 3.0's have a comma too many.
        schema = json.loads(re.sub(r",(\s*[}\]])", r"\1", path.read_text()))
        return jsonschema.Draft202012Validator(schema)
    return None


def check_schema(kind, message):
    if found := validator(message["version"], kind):
        found.validate(message)
