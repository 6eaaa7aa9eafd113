"""`tessera compile` compiles circuit files for a device, verifies them on request and writes the results."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

from ...comparison.metrics import Metrics
from ...comparison.progress import show_progress
from ...comparison.recipe import Recipe
from ...files.circuits.circuit_file import CircuitFile, Format, serialize
from ...files.devices.device import Device
from ...files.devices.lookup import find_device
from ...files.errors import FormatError, InputError
from ...files.output import check_outputs, write_atomically
from ..arguments import make_recipe
from ..file_batch import FileBatch
from ..reporting import ExitCode

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ...verification import Verification

_FORMATS_OF_EXTENSION: dict[str, tuple[Format, ...]] = {
    ".qasm": ("qasm3", "qasm2"),
    ".qasm2": ("qasm2",),
    ".qasm3": ("qasm3",),
    ".qpy": ("qpy",),
}
_SPENT = "\n  left out {rotations} rotations: infidelity about {infidelity:.2g}, distance at most {bound:.3g}"


def run(arguments: Namespace) -> ExitCode:
    batch = FileBatch(arguments.files)
    destination = _Destination.from_arguments(arguments, several_files=len(batch.paths) > 1)
    outputs = destination.plan_outputs(batch.files)
    codes = set()
    if batch.files:
        device = find_device(arguments.device)
        check_outputs(outputs.values(), inputs=batch.list_inputs(device))
        task = _CompileTask(device, make_recipe(arguments), destination, arguments.verify)
        for path, result in batch.run(task, jobs=arguments.jobs, scheduler=arguments.scheduler):
            if result.verification is not None:
                codes.add(ExitCode.from_verification(result.verification))
            try:
                _write_result(path, result, outputs[path])
            except InputError as error:
                batch.fail(path, error)
    batch.summarize("compiled")
    if batch.errors:
        codes.add(ExitCode.BAD_INPUT)
    # Among the failures, a lower code is more serious.
    return min(codes - {ExitCode.OK}, default=ExitCode.OK)


class _Result(NamedTuple):
    """What compiling one file returns: the output file's content, its metrics and the verdict, if any."""

    content: bytes
    metrics: Metrics
    verification: Verification | None


def _write_result(path: Path, result: _Result, output: Path) -> None:
    """Write the output and print its figures. Raise `InputError` instead if it was found to differ."""
    content, metrics, verification = result
    if verification is not None and verification.verdict == "different":
        raise InputError(f"{output} is not written: {verification}")
    write_atomically(output, content)
    tqdm.write(
        f"{path} -> {output}: {metrics.two_qubit_gates} two-qubit gates, two-qubit depth {metrics.two_qubit_depth}"
        + ("" if metrics.approximation is None else _SPENT.format_map(metrics.approximation))
        + ("" if verification is None else f"\n  {verification}")
    )


@dataclass(frozen=True)
class _Destination:
    """The output file or folder and the formats that `-o` and `--format` ask for."""

    path: Path
    is_folder: bool
    formats: tuple[Format, ...]
    """The formats allowed. A file keeps its own if that is one of them, and otherwise gets the first."""

    @classmethod
    def from_arguments(cls, arguments: Namespace, *, several_files: bool) -> _Destination:
        path = Path(arguments.output)
        by_extension = _FORMATS_OF_EXTENSION.get(path.suffix.lower())
        requested = (arguments.format,) if arguments.format else None
        names_a_folder = path.is_dir() or arguments.output.endswith(("/", os.sep))
        if names_a_folder or (several_files and not by_extension):
            if path.exists() and not path.is_dir():
                raise InputError(f"{path}: it exists and is not a folder")
            return cls(path, True, requested or ("qasm2", "qasm3", "qpy"))
        if several_files:
            raise InputError(f"several files need a folder, but -o names the file {path}")
        if requested and by_extension and arguments.format not in by_extension:
            raise InputError(f"--format {arguments.format} does not suit the extension of {path}")
        formats = requested or by_extension
        if formats is None:
            raise InputError(
                f"cannot tell the format of {path}: end it in .qasm, .qpy or / (a folder), or give --format"
            )
        return cls(path, False, formats)

    def choose_format(self, file: CircuitFile) -> Format:
        return file.format if file.format in self.formats else self.formats[0]

    def plan_outputs(self, files: list[CircuitFile]) -> dict[Path, Path]:
        """Return the output path of each input path, refusing two inputs with the same output."""
        outputs = {file.path: self._choose_path(file) for file in files}
        # Names that differ only in case are one file on macOS and Windows.
        claimed: dict[str, Path] = {}
        for source, output in outputs.items():
            first_source = claimed.setdefault(str(output).casefold(), source)
            if first_source != source:
                raise InputError(f"{first_source} and {source} would both be written to {output}")
        return outputs

    def _choose_path(self, file: CircuitFile) -> Path:
        if not self.is_folder:
            return self.path
        return self.path / (file.path.stem + (".qpy" if self.choose_format(file) == "qpy" else ".qasm"))


@dataclass(frozen=True)
class _CompileTask:
    """The work on one file: parse, compile and serialize it. It can be pickled and sent to a worker."""

    device: Device
    recipe: Recipe
    destination: _Destination
    verify: bool

    def __call__(self, file: CircuitFile) -> _Result:
        with show_progress(f"{file.path}: reading"):
            circuit = file.parse()
        compiled, _, verification = self.recipe.compile(
            circuit, self.device, verify=self.verify, label=str(file.path)
        )
        with show_progress(f"{file.path}: writing"):
            content = self._serialize(compiled, self.destination.choose_format(file))
        return _Result(content, self.recipe.measure(compiled), verification)

    def _serialize(self, compiled: QuantumCircuit, output_format: Format) -> bytes:
        try:
            return serialize(compiled, output_format)
        except FormatError as error:
            # A vendor's dialect of OpenQASM 2 can express more than Qiskit's exporter can write in version 2.
            if (
                output_format == "qasm2"
                and "qasm3" in error.alternatives
                and "qasm3" in self.destination.formats
            ):
                warnings.warn(f"the output is OpenQASM 3: {error}", stacklevel=1)
                return self._serialize(compiled, "qasm3")
            raise InputError(f"{error}; use --format {' or '.join(error.alternatives)}") from None
