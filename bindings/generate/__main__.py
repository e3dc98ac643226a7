"""Derives the committed header, the language layers and the ABI list from a build of the library.

    python3 bindings/generate BUILD_FOLDER [--check]

With --check nothing is written, and a stale file is a failure. In both modes it is a failure when
something on the ABI list is gone or changed.
"""

import argparse
import sys
from pathlib import Path

import abi
import cpp
import fortran
import header
import julia
import python
import rust

ROOT = Path(__file__).resolve().parents[2]
ABI_LIST = "include/abi.txt"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="cargo's output, such as target/release")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()

    text = newest(arguments.build, "build/dikin-*/out/dikin.h").read_text()
    surface = header.parse(text)
    library = newest(arguments.build, "libdikin.so", "libdikin.dylib", "dikin.dll")
    promises = abi.describe(surface, library)
    broken = [line for line in read(ABI_LIST).splitlines() if line not in promises]
    for line in broken:
        print(f"{ABI_LIST}: removed or changed: {line}", file=sys.stderr)

    files = {
        "include/dikin.h": text,
        "include/dikin.hpp": cpp.render(surface),
        "include/dikin.f90": fortran.render(surface),
        "bindings/julia/src/raw.jl": julia.render(surface),
        "bindings/python/src/dikin/_raw.py": python.render(surface),
        "tests/player/raw.rs": rust.render(surface),
    }
    if not broken:
        files[ABI_LIST] = "\n".join(promises) + "\n"
    stale = [name for name, content in files.items() if read(name) != content]
    for name in stale:
        if arguments.check:
            print(f"{name} is stale; run `make bindings`", file=sys.stderr)
        else:
            (ROOT / name).write_text(files[name])
    return int(bool(broken or (arguments.check and stale)))


def newest(folder: Path, *patterns: str) -> Path:
    found = [path for pattern in patterns for path in folder.glob(pattern)]
    if not found:
        sys.exit(f"{folder} has no {patterns[0]}; run `cargo build --release` first")
    return max(found, key=lambda path: path.stat().st_mtime)


def read(name: str) -> str:
    return (ROOT / name).read_text() if (ROOT / name).exists() else ""


if __name__ == "__main__":
    sys.exit(main())
