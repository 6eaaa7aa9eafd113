"""The differential fuzzer: `python tests/fuzz.py --cases 10000`. The tests run a seeded slice of it.

Each seed picks a family from `fuzzing/`, which draws a circuit, a device and stages, and checks the result.
"""

import argparse
import logging
import signal
import sys
import traceback
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

import qiskit_ibm_runtime  # noqa: F401 (teaches stock Qiskit to bring rzz angles into range)
from fuzzing import hand_built, intents, odd_targets
from fuzzing.ordinary import ordinary
from fuzzing.synthesis import synthesised, wide

PATIENCE = 180
NARROW = (
    *[ordinary] * 10,
    *odd_targets.FAMILIES,
    *intents.FAMILIES,
    *hand_built.FAMILIES,
    *[synthesised] * 2,
)
# A wide case costs as much as dozens of the others.
FAMILIES = (*NARROW * 6, wide)


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]


def run_case(seed):
    """Raises if the case fails; otherwise says how it passed."""
    return family_of(seed)(Random(seed))


class Hang(BaseException):
    """Not an Exception, so that nothing takes it for a refusal."""


def give_up(*_):
    raise Hang(f"The case ran for more than {PATIENCE} seconds.")


def report_of(seed):
    if hasattr(signal, "SIGALRM"):
        signal.signal(signal.SIGALRM, give_up)
        signal.alarm(PATIENCE)
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    faults = []
    sys.unraisablehook = faults.append  # How a kernel built with bounds checks reports a violation.
    try:
        outcome = run_case(seed)
        assert not faults, faults[0].exc_value
    except KeyboardInterrupt:
        raise
    except BaseException:
        return seed, "FAILED", traceback.format_exc(limit=-2)[-1500:]
    finally:
        if hasattr(signal, "SIGALRM"):
            signal.alarm(0)
    return seed, outcome, ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--jobs", type=int, default=None)
    parser.add_argument(
        "--family", choices=sorted({each.__name__ for each in FAMILIES}), help="skip the others"
    )
    arguments = parser.parse_args()
    tally = defaultdict(Counter)
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        seeds = range(arguments.first, arguments.first + arguments.cases)
        seeds = [seed for seed in seeds if arguments.family in (None, family_of(seed).__name__)]
        for seed, outcome, trace in pool.map(report_of, seeds, chunksize=20):
            tally[family_of(seed).__name__][outcome] += 1
            if trace:
                print(f"case {seed}: {family_of(seed).__name__}\n{trace}", flush=True)
    total = sum(tally.values(), Counter())
    for name, outcomes in [*sorted(tally.items()), ("all", total)]:
        print(f"{name}:", ", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    return int("FAILED" in total)


if __name__ == "__main__":
    sys.exit(main())
