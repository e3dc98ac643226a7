"""The package reaches the whole header, and the manual's examples run."""

import re
from pathlib import Path

import pytest

import dikin
from dikin import _ffi, _raw


def test_every_c_function_is_called(root):
    declared = set(
        re.findall(r"^\w.*\bdikin_(\w+)\(", (root / "include/dikin.h").read_text(), re.M)
    )
    files = [file for file in Path(dikin.__file__).parent.rglob("*.py") if file.name != "_raw.py"]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    called = set(re.findall(r"(?:raw\.|library\.dikin_)(\w+)", source))
    # A handle frees itself, and hinf_sampled_norm serves continuous systems too.
    assert {name for name in declared - called if not name.endswith("_free")} == {"hinf_norm"}


def test_the_error_codes_have_their_names():
    codes = {value: name[6:].lower() for name, value in vars(_raw).items() if name[:6] == "ERROR_"}
    assert dict(enumerate(_ffi.CODES, 1)) == codes


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_print_what_their_comments_say(root, page, capsys):
    text = (root / page).read_text(encoding="utf-8")
    examples = "".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))
    exec(examples, {})
    expected = re.findall(r"^ *print\(.*  # (.*)", examples, re.M)
    assert expected and capsys.readouterr().out.splitlines() == expected
