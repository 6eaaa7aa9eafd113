"""Runs the shell examples of the manual, in order, on the files that its pages show."""

import glob
import re
from pathlib import Path

from distributed import LocalCluster

DOCS = Path(__file__).parents[2] / "docs"


def run_commands(page, tessera):
    commands = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    assert commands
    for command in commands:
        program, *words = command.split()
        assert program == "tessera"
        run = tessera(" ".join(" ".join(sorted(glob.glob(word))) if "*" in word else word for word in words))
        assert run.code == 0, f"{command}\n{run.out}{run.err}"


def test_command_line_page(tessera):
    page = (DOCS / "command-line.md").read_text("utf-8")
    for name, content in re.findall(r"file, `(\S+)`[^`]*```\w+\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(content)
    run_commands(page, tessera)
    assert Path("usage.png").read_bytes().startswith(b"\x89PNG")


def test_batches_page(tessera, triangle):
    Path("circuits").mkdir()
    triangle.rename("circuits/triangle.qasm")
    page = (DOCS / "batches.md").read_text("utf-8")
    with LocalCluster(
        processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        run_commands(page.replace("tcp://127.0.0.1:8786", cluster.scheduler_address), tessera)
    assert Path("compiled/triangle.qasm").exists()
