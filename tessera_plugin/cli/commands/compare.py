"""`tessera compare` compiles each file with stock Qiskit and with Tessera, and prints both results."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from ...comparison.result import Comparison
from ...comparison.runner import ComparisonTask
from ...comparison.tables import build_json_report, build_json_result
from ...files.devices.lookup import find_device
from ...files.errors import InputError, require_extra
from ...files.output import check_outputs, write_atomically
from ..arguments import make_recipe
from ..file_batch import FileBatch
from ..reporting import ExitCode

_IMAGE_EXTENSIONS = (".png", ".svg", ".pdf")


def run(arguments: Namespace) -> ExitCode:
    batch = FileBatch(arguments.files)
    results: dict[Path, dict[str, object]] = {}
    verdicts: set[str | None] = set()
    for path, comparison in _compare_files(batch, arguments) if batch.files else ():
        if not arguments.json:
            tqdm.write(("\n" if results else "") + str(comparison))
        results[path] = build_json_result(comparison)
        verdicts.update(side.verdict for side in comparison.sides)
    if arguments.json:
        entries = {str(path): results.get(path) or {"error": batch.errors[path]} for path in batch.paths}
        print(json.dumps(build_json_report(arguments.device, entries), indent=2))
    batch.summarize("compared")
    if "different" in verdicts:
        return ExitCode.DIFFERENT
    return ExitCode.BAD_INPUT if batch.errors else ExitCode.OK


def _compare_files(batch: FileBatch, arguments: Namespace) -> Iterator[tuple[Path, Comparison]]:
    """Yield the comparison of each file that succeeds, and then write the plot if `--plot` asks for one."""
    device, recipe = find_device(arguments.device), make_recipe(arguments)
    stock = recipe.with_stock_stages(arguments.qiskit_level)
    task = ComparisonTask(device, stock, recipe, verify=not arguments.no_verify)
    outcomes = batch.run(task, jobs=arguments.jobs, scheduler=arguments.scheduler)
    if not arguments.plot:
        yield from outcomes
        return

    require_extra("plot", needed_by="--plot")
    from ...comparison.plot import as_image, check_plot_size, draw_comparisons

    extension = arguments.plot.suffix.lower()
    if extension not in _IMAGE_EXTENSIONS:
        raise InputError(
            f"{arguments.plot}: the plot's name must end in one of {', '.join(_IMAGE_EXTENSIONS)}"
        )
    check_plot_size(device, num_rows=len(batch.files))
    check_outputs([arguments.plot], inputs=batch.list_inputs(device))
    comparisons = []
    for path, comparison in outcomes:
        comparisons.append(comparison)
        yield path, comparison
    if comparisons:
        write_atomically(arguments.plot, as_image(draw_comparisons(comparisons), extension[1:]))
