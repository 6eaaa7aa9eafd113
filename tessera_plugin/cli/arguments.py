"""Defines the subcommands, options and help text of the `tessera` command."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from ..comparison.recipe import LEVELS, SEEDS, Recipe, check_stage_name
from ..files.errors import InputError
from ..search.options import OBJECTIVES

DEVICE_FORMS = {
    "line:N": "N qubits in a row",
    "ring:N": "N qubits in a circle",
    "grid:RxC": "R rows of C qubits",
    "heavy-hex:D": "heavy-hex lattice of odd distance D (3: 19 qubits, 5: 57, 7: 115)",
    "FILE.json": '{"version": 1, "edges": [[0, 1], [1, 2, 0.008]]}, error rates optional',
}

_DEVICE_HELP = "devices:\n" + "".join(
    f"  {form:<13} {meaning}\n"
    for form, meaning in {
        **DEVICE_FORMS,
        "NAME": "such as ibm_fez (an offline snapshot) or IONQ; see 'tessera list'",
    }.items()
)

_COMPARE_HELP = f"""{_DEVICE_HELP}
exit code: 0 done, 1 a result differs from its input, 2 bad input or a file failed

example:
  tessera compare qft.qasm --device heavy-hex:5 --plot usage.png
"""

_COMPILE_HELP = f"""{_DEVICE_HELP}
exit code: 0 done, 2 bad input or a file failed; with --verify also 1 different, 3 inconclusive

examples:
  tessera compile qft.qasm --device fake_torino -o compiled.qpy --verify
  tessera compile circuits/*.qasm --device grid:6x6 -o compiled/ --jobs 4
"""

_VERIFY_HELP = """exit code: 0 equivalent, 1 different, 2 bad input, 3 inconclusive

example:
  tessera verify qft.qasm compiled.qasm
"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="tessera",
        description="Fit quantum circuits to a device with fewer two-qubit gates.",
        epilog="Start with: tessera compare FILE --device heavy-hex:5",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"tessera {metadata.version('tessera-plugin')}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_command(name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
            # An abbreviation that works today would break when a similar flag is added.
            allow_abbrev=False,
        )

    _define_compare(
        add_command("compare", "show stock Qiskit beside Tessera on your circuits", _COMPARE_HELP)
    )
    _define_compile(add_command("compile", "compile circuit files for a device", _COMPILE_HELP))
    _define_verify(add_command("verify", "check a compiled circuit against its original", _VERIFY_HELP))
    add_command("list", "list the installed stages and the devices")
    return parser


def _define_compare(parser: ArgumentParser) -> None:
    _add_inputs(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--plot", type=Path, metavar="IMAGE", help="draw the parts that each side used (.png, .svg, .pdf)"
    )
    parser.add_argument("--no-verify", action="store_true", help="skip proving the results")
    parser.add_argument(
        "--qiskit-level",
        type=int,
        choices=LEVELS,
        help="optimization level of Qiskit's side (default: --level)",
    )
    _add_transpiler_options(parser)
    _add_batch_options(parser)


def _define_compile(parser: ArgumentParser) -> None:
    _add_inputs(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="a file, or a folder if it exists or ends in /"
    )
    parser.add_argument(
        "--format",
        choices=["qasm2", "qasm3", "qpy"],
        type=str.lower,
        help="output format (default: what OUT's extension says, or else the input's)",
    )
    parser.add_argument(
        "--verify", action="store_true", help="prove each result, and write none that is found different"
    )
    _add_transpiler_options(parser)
    _add_batch_options(parser)


def _define_verify(parser: ArgumentParser) -> None:
    parser.add_argument("original", type=Path, metavar="ORIGINAL", help="the circuit before compiling")
    parser.add_argument("compiled", type=Path, metavar="COMPILED", help="the circuit after, with its layout")
    parser.add_argument(
        "--seed", type=_make_integer_parser(0), default=0, help="seed of the test states (default: 0)"
    )
    parser.add_argument("--zero-input", action="store_true", help="check only the all-zero input")


def _add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="OpenQASM 2, OpenQASM 3 or QPY")
    parser.add_argument("--device", required=True, help="the device to compile for (see below)")


def _add_transpiler_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("transpiler options")
    group.add_argument(
        "--layout",
        type=_make_stage_name_parser("layout"),
        default="tessera",
        metavar="NAME",
        help="layout stage (default: tessera, which also routes)",
    )
    group.add_argument(
        "--routing", type=_make_stage_name_parser("routing"), metavar="NAME", help="routing stage"
    )
    group.add_argument(
        "--optimization",
        type=_make_stage_name_parser("optimization"),
        default="tessera",
        metavar="NAME",
        help="optimization stage (default: tessera; Qiskit's own is named default)",
    )
    group.add_argument(
        "--zero-input",
        action="store_true",
        help="keep only the final state from the all-zero input, with the tessera init stage",
    )
    group.add_argument(
        "--infidelity",
        type=float,
        default=0.0,
        metavar="E",
        help="leave out small rotations, for an average infidelity of at most E (default: 0, exact)",
    )
    group.add_argument(
        "--objective", choices=OBJECTIVES, default="error", help="what to minimize (default: error)"
    )
    group.add_argument("--level", type=int, choices=LEVELS, default=2, help="optimization level (default: 2)")
    group.add_argument("--seed", type=_make_integer_parser(0), default=0, help="transpiler seed (default: 0)")


def make_recipe(arguments: Namespace) -> Recipe:
    """Return the level, seed and stages that the transpiler options ask for."""
    return Recipe(
        arguments.level,
        arguments.seed,
        arguments.layout,
        arguments.routing,
        arguments.optimization,
        infidelity=arguments.infidelity,
        objective=arguments.objective,
    ).with_zero_input(arguments.zero_input)


def _add_batch_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("many files").add_mutually_exclusive_group()
    group.add_argument(
        "-j",
        "--jobs",
        type=_make_integer_parser(1),
        metavar="N",
        help="work on N files at a time (default: 1)",
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this Dask cluster")


def _make_integer_parser(minimum: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not minimum <= int(text) < SEEDS.stop:
            raise ArgumentTypeError(f"expected a whole number from {minimum} to 2^63 - 1, got '{text}'")
        return int(text)

    return parse


def _make_stage_name_parser(stage: str) -> Callable[[str], str]:
    def parse(name: str) -> str:
        try:
            check_stage_name(stage, name)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None
        return name

    return parse
