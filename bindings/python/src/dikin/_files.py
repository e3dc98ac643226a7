"""Facts that the library tells only in the files that it writes."""

import json
import os
import tempfile
from collections.abc import Callable
from typing import Any


def written(write: Callable[[str], None]) -> dict[str, Any]:
    """The JSON object that `write` puts in a file."""
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "design.json")
        write(path)
        with open(path, encoding="utf-8") as file:
            return dict(json.load(file))
