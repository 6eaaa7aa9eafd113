"""What version 0.1.0 released keeps working. Adding to it passes; losing any of it fails.

`released/` was written by that version: `surface.json` records its public names, entry points and flags, and
the other files are what its users have stored. Never write them again from a later build.
"""

import argparse
import dataclasses
import enum
import inspect
import json
import re
import shutil
from importlib import metadata
from pathlib import Path

import pytest
from qiskit import qpy

import tessera_plugin
from tessera_plugin.cli.arguments import build_parser

STORED = Path(__file__).parent / "released"
SURFACE = json.loads((STORED / "surface.json").read_text("utf-8"))
# Changed on purpose: left out, it now lets the qubits that Qiskit borrows as ancillas start at zero.
NEW_DEFAULTS = {"verify": ["qubits_initially_zero=False (keyword)"]}


def lost_calls(released, function):
    """The ways of calling the released signature that `function` no longer accepts or now reads otherwise."""
    parameters = inspect.signature(function).parameters
    positional = [name for name, each in parameters.items() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    kinds = {each.kind for each in parameters.values()}
    lost = []
    for position, written in enumerate(released):
        name, _, default = written.removesuffix(" (keyword)").partition("=")
        if name.startswith("*"):
            kind = inspect.Parameter.VAR_KEYWORD if "**" in name else inspect.Parameter.VAR_POSITIONAL
            kept = kind in kinds
        else:
            kept = (
                name in parameters
                and (written.endswith("(keyword)") or positional[position : position + 1] == [name])
                and default in ("", repr(parameters[name].default))
            )
        lost += [] if kept else [written]
    known = {written.removesuffix(" (keyword)").partition("=")[0] for written in released}
    return lost + [
        f"{name} is now required"
        for name, each in parameters.items()
        if name not in known
        and each.default is each.empty
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


@pytest.mark.parametrize(
    ("function", "is_compatible"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a, b=1, new=0, *, d=3, c=2: None, True),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, b=1, *, renamed=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
    ],
)
def test_the_check_of_signatures(function, is_compatible):
    assert (lost_calls(["a", "b=1", "c=2 (keyword)"], function) == []) == is_compatible


@pytest.mark.parametrize("path", SURFACE["names"])
def test_a_name_keeps_its_arguments(path):
    name, _, member = path.partition(".")
    assert name in tessera_plugin.__all__
    found = getattr(tessera_plugin, name)
    if member and dataclasses.is_dataclass(found) and member in found.__dataclass_fields__:
        return
    found = getattr(found, member) if member else found
    released = SURFACE["names"][path]
    if isinstance(found, enum.Enum):
        assert found.value == released
    elif released is not None:
        freed = NEW_DEFAULTS.get(path, [])
        released = [re.sub(r"=\S+", "", each) if each in freed else each for each in released]
        assert lost_calls(released, found) == []


@pytest.mark.parametrize("group", SURFACE["entry_points"])
def test_entry_points_load(group):
    installed = metadata.distribution("tessera-plugin").entry_points.select(group=group)
    for name in SURFACE["entry_points"][group]:
        assert callable(installed[name].load())


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_keeps_its_flags(command):
    parser = build_parser()
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    actions = commands.choices[command]._actions if command else parser._actions
    present = {flag: action for action in actions for flag in action.option_strings or [action.metavar]}
    released = SURFACE["flags"][command]
    for flag, was in released.items():
        assert (present[flag].nargs, present[flag].default) == (was["nargs"], was["default"]), flag
        assert present[flag].required <= was["required"], flag
        assert set(was["choices"]) <= set(present[flag].choices or was["choices"]), flag
    assert [flag for flag, action in present.items() if action.required and flag not in released] == []


@pytest.fixture
def _stored_files():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def shape_of(value, path=""):
    """Every key of a JSON value, with the type of what it holds."""
    if isinstance(value, (dict, list)):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {entry for key, item in items for entry in shape_of(item, f"{path}/{key}")}
    return {(path, type(value).__name__)}


@pytest.mark.usefixtures("_stored_files")
def test_a_device_of_version_1_gives_a_comparison_of_version_1(tessera):
    stored = json.loads(Path("comparison-1.json").read_text("utf-8"))
    report = json.loads(tessera("compare original.qasm absent.qasm --device device-1.json --json").out)
    assert report["version"] == stored["version"] == 1
    assert shape_of(stored) - shape_of(report) == set()


@pytest.mark.usefixtures("_stored_files")
@pytest.mark.parametrize("compiled", ["layout-1.qasm2", "layout-1.qasm3", "compiled.qpy"])
def test_a_compiled_file_still_verifies(tessera, compiled):
    if compiled.endswith(".qpy") and Path(compiled).read_bytes()[len("QISKIT")] > qpy.QPY_VERSION:
        pytest.skip("a newer Qiskit wrote this file")
    assert tessera(f"verify original.qasm {compiled}")[::2] == (0, "")
