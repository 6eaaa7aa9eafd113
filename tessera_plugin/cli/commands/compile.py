"""`tessera compile`: circuit files in, compiled circuit files out."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

from ...comparison.metrics import Metrics, circuit_metrics
from ...comparison.progress import progress_line
from ...comparison.recipe import Recipe
from ...files.circuits.files import CircuitFile, Format, serialize
from ...files.devices.device import Device
from ...files.devices.lookup import find_device
from ...files.output import check_outputs, write_atomically
from ...files.problems import FormatError, InputError
from ..arguments import recipe_of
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


def run(arguments: Namespace) -> ExitCode:
    batch = FileBatch(arguments.files)
    destination = _Destination.from_arguments(arguments, several_files=len(batch.paths) > 1)
    outputs = destination.plan(batch.files)
    codes = set()
    if batch.files:
        device = find_device(arguments.device)
        check_outputs(outputs.values(), inputs=batch.inputs + ([device.path] if device.path else []))
        task = _CompileTask(device, recipe_of(arguments), destination, arguments.verify)
        for path, result in batch.run(task, jobs=arguments.jobs, scheduler=arguments.scheduler):
            if result.verification is not None:
                codes.add(ExitCode.of(result.verification))
            try:
                _deliver(path, result, outputs[path])
            except InputError as error:
                batch.fail(path, error)
    batch.summarize("compiled")
    if batch.errors:
        codes.add(ExitCode.BAD_INPUT)
    # The lower the code, the graver the trouble.
    return min(codes - {ExitCode.OK}, default=ExitCode.OK)


class _Result(NamedTuple):
    content: bytes
    metrics: Metrics
    verification: Verification | None


def _deliver(path: Path, result: _Result, output: Path) -> None:
    content, metrics, verification = result
    if verification is not None and verification.verdict == "different":
        raise InputError(f"{output} is not written: {verification}")
    write_atomically(output, content)
    tqdm.write(
        f"{path} -> {output}: {metrics.two_qubit_gates} two-qubit gates, two-qubit depth {metrics.two_qubit_depth}"
        + ("" if verification is None else f"\n  {verification}")
    )


@dataclass(frozen=True)
class _Destination:
    """What `-o` and `--format` ask for."""

    path: Path
    is_folder: bool
    formats: tuple[Format, ...]
    """The formats allowed. A file keeps its own if that is one of them, and otherwise gets the first."""

    @classmethod
    def from_arguments(cls, arguments: Namespace, *, several_files: bool) -> _Destination:
        path = Path(arguments.output)
        by_extension = _FORMATS_OF_EXTENSION.get(path.suffix.lower())
        asked = (arguments.format,) if arguments.format else None
        names_a_folder = path.is_dir() or arguments.output.endswith(("/", os.sep))
        if names_a_folder or (several_files and not by_extension):
            if path.exists() and not path.is_dir():
                raise InputError(f"{path}: it exists and is not a folder")
            return cls(path, True, asked or ("qasm2", "qasm3", "qpy"))
        if several_files:
            raise InputError(f"several files need a folder, but -o names the file {path}")
        if asked and by_extension and arguments.format not in by_extension:
            raise InputError(f"--format {arguments.format} does not suit the extension of {path}")
        formats = asked or by_extension
        if formats is None:
            raise InputError(
                f"cannot tell the format of {path}: end it in .qasm, .qpy or / (a folder), or give --format"
            )
        return cls(path, False, formats)

    def format_for(self, file: CircuitFile) -> Format:
        return file.format if file.format in self.formats else self.formats[0]

    def plan(self, files: list[CircuitFile]) -> dict[Path, Path]:
        """The output of each input."""
        outputs = {file.path: self._path_for(file) for file in files}
        # Names that differ only in case are one file on macOS and Windows.
        claimed: dict[str, Path] = {}
        for source, output in outputs.items():
            rival = claimed.setdefault(str(output).casefold(), source)
            if rival != source:
                raise InputError(f"{rival} and {source} would both be written to {output}")
        return outputs

    def _path_for(self, file: CircuitFile) -> Path:
        if not self.is_folder:
            return self.path
        return self.path / (file.path.stem + (".qpy" if self.format_for(file) == "qpy" else ".qasm"))


@dataclass(frozen=True)
class _CompileTask:
    device: Device
    recipe: Recipe
    destination: _Destination
    verify: bool

    def __call__(self, file: CircuitFile) -> _Result:
        with progress_line(f"{file.path}: reading"):
            circuit = file.parse()
        compiled, _, verification = self.recipe.compile(
            circuit, self.device, verify=self.verify, label=str(file.path)
        )
        with progress_line(f"{file.path}: writing"):
            content = self._serialize(compiled, self.destination.format_for(file))
        return _Result(content, circuit_metrics(compiled), verification)

    def _serialize(self, compiled: QuantumCircuit, output_format: Format) -> bytes:
        try:
            return serialize(compiled, output_format)
        except FormatError as error:
            # A dialect of version 2 can say more than the exporter can write in it.
            if (
                output_format == "qasm2"
                and "qasm3" in error.alternatives
                and "qasm3" in self.destination.formats
            ):
                warnings.warn(f"the output is OpenQASM 3: {error}", stacklevel=1)
                return self._serialize(compiled, "qasm3")
            raise InputError(f"{error}; use --format {' or '.join(error.alternatives)}") from None
