"""Builds the shared library with cargo, and puts it in the wheel."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

ROOT = Path(__file__).resolve().parents[2]


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = build_library()
        if version == "editable":
            shutil.copy(library, Path(self.root, "src", "dikin"))
        else:
            build_data["force_include"][str(library)] = f"dikin/{library.name}"
        for licence in ROOT.glob("LICENSE-*"):
            build_data["extra_metadata"][str(licence)] = licence.name
        # The library uses nothing of Python, but may need a system as new as the one that built it.
        tags = list(platform_tags())
        platform = next((tag for tag in tags if not tag.startswith("linux_")), tags[0])
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")


def build_library() -> Path:
    """The profile and the features are those of `make`, so the two share a build."""
    cargo = shutil.which("cargo")
    if cargo is None:
        raise RuntimeError("building Dikin needs Rust, and cargo is not on the PATH")
    command = [cargo, "build", "--release", "--locked", "--lib"]
    command += ["--message-format=json-render-diagnostics"]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    return next(
        Path(name)
        for message in map(json.loads, printed.splitlines())
        if message["reason"] == "compiler-artifact" and "cdylib" in message["target"]["kind"]
        for name in message["filenames"]
        if name.endswith((".so", ".dylib", ".dll"))
    )
