"""`tessera list`: the installed stages and the devices."""

from __future__ import annotations

import textwrap
from argparse import Namespace
from collections.abc import Iterable
from importlib.metadata import EntryPoint

from stevedore import ExtensionManager

from ...files.devices.lookup import snapshot_backends
from ...files.problems import describe, has_extra, install_hint
from ...translation.backends import list_backends
from ..arguments import DEVICE_FORMS
from ..reporting import ExitCode

_STAGES = ("init", "layout", "routing", "translation", "optimization", "scheduling")


def run(arguments: Namespace) -> ExitCode:
    print("Stages")
    for stage in _STAGES:
        _print_stage(stage)
    print("\nDevices")
    for form, meaning in DEVICE_FORMS.items():
        _print_row(form, meaning)
    _print_row("registry", _joined(list_backends()))
    _print_row("IBM snapshots", _joined(snapshot_backends()) if has_extra("ibm") else install_hint("ibm"))
    return ExitCode.OK


def _print_stage(stage: str) -> None:
    """Qiskit drops a plugin that fails to load without a word, so load each the same way and tell."""
    failures = []

    def note_failure(manager: object, entry_point: EntryPoint, error: BaseException) -> None:
        failures.append(f"{entry_point.name} ({entry_point.value}) failed to load: {describe(error)}")

    names = ExtensionManager(
        f"qiskit.transpiler.{stage}", invoke_on_load=True, on_load_failure_callback=note_failure
    ).names()
    _print_row(stage, _joined(names))
    for failure in failures:
        _print_row("", failure)


def _joined(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)) or "none"


def _print_row(label: str, text: str) -> None:
    margin = f"  {label:<15}"
    print(textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=" " * len(margin)))
