"""`tessera compare`: stock Qiskit beside Tessera."""

from __future__ import annotations

import json
from argparse import Namespace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ...comparison.contest import Comparison, compare_file
from ...comparison.plot import check_plot_request, draw_comparisons
from ...comparison.recipe import Recipe
from ...comparison.tables import as_json, as_table
from ...files.devices.lookup import load_device
from ...files.output import check_outputs, write_atomically
from ..file_batch import FileBatch
from ..reporting import ExitCode


def run(arguments: Namespace) -> ExitCode:
    batch = FileBatch(arguments.files)
    comparisons = _compare_files(batch, arguments) if batch.files else {}
    if arguments.json:
        print(json.dumps(as_json(arguments.device, batch.paths, comparisons, batch.errors), indent=2))
    batch.summarize("compared")
    if any(side.verdict == "different" for comparison in comparisons.values() for side in comparison.sides):
        return ExitCode.DIFFERENT
    return ExitCode.BAD_INPUT if batch.errors else ExitCode.OK


def _compare_files(batch: FileBatch, arguments: Namespace) -> dict[Path, Comparison]:
    device = load_device(arguments.device)
    if arguments.plot:
        check_plot_request(arguments.plot, device, num_files=len(batch.files))
        check_outputs([arguments.plot], inputs=batch.inputs + ([device.path] if device.path else []))
    task = partial(
        compare_file, device=device, recipe=Recipe.from_arguments(arguments), check=not arguments.no_verify
    )
    comparisons: dict[Path, Comparison] = {}
    for path, comparison in batch.run(task, jobs=arguments.jobs, scheduler=arguments.scheduler):
        if not arguments.json:
            tqdm.write(("\n" if comparisons else "") + as_table(path, comparison, device))
        comparisons[path] = comparison
    if arguments.plot and comparisons:
        write_atomically(arguments.plot, draw_comparisons(comparisons, device, arguments.plot.suffix))
    return comparisons
