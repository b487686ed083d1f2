"""The default fit beside three peers: failures, interval coverage and speed, on one thread.

Usage: python benchmarks/default_fit.py [curves per fleet] [seed]
"""

import os

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from fleet import FAILED_ABOVE, FLEETS, Case, fleet
from peers import PEERS, baseline

from ivbench.analysis import Curve, Result, extract, extract_many

PEER_CURVES = 400


def curve_of(case: Case) -> Curve:
    return Curve(case.voltage, case.current, temperature_C=25, cells=case.cells)


def fails(case: Case, found: dict[str, float] | None) -> bool:
    with np.errstate(all="ignore"):
        return not (found and case.misfit(found) <= FAILED_ABOVE)


def coverage(cases: list[Case], results: list[Result], name: str) -> float:
    found = [result.parameters[name] for result in results]
    return 100 * np.mean(
        [
            (p.low or 0) <= case.truth[name] <= (np.inf if p.high is None else p.high)
            for case, p in zip(cases, found, strict=True)
        ]
    )


def seconds(work: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def reliability(count: int, seed: int) -> None:
    print(f"| Fleet | ivbench, of {count} | n, Rs, G held |", *(f"{p} |" for p in PEERS))
    for name, options in FLEETS.items():
        cases = list(fleet(count, seed, **options))
        results = extract_many(map(curve_of, cases))
        failures = sum(map(fails, cases, (result.values for result in results)))
        held = ", ".join(f"{coverage(cases, results, each):.1f}" for each in ("n", "Rs", "G"))
        some = [] if options.get("dark") else cases[:PEER_CURVES]  # the peers fit lit curves only
        shares = [
            f"{100 * np.mean([fails(case, peer(case)) for case in some]):.1f} %" if some else "–"
            for peer in PEERS.values()
        ]
        print(f"| {name} | {failures} | {held} % |", *(f"{share} |" for share in shares))


def speed(seed: int) -> None:
    cases = list(fleet(1000, seed))
    ours, times, together = {"extract": lambda case: extract(curve_of(case)).to_dict()}, {}, 0.0
    # In turns, so that a change in the machine's speed meets them all.
    for first in range(0, len(cases), 250):
        lot = cases[first : first + 250]
        for name, fit in (ours | PEERS).items():
            times.setdefault(name, []).extend(seconds(fit, case) for case in lot)
        together += seconds(extract_many, [curve_of(case) for case in lot])
    slow = times[baseline.__name__]
    print("\n| Fit | Median, ms | Mean, ms | Baseline's median over this | Its total over this |")
    for name, each in (times | {"extract_many": [together / len(cases)]}).items():
        median, mean = np.median(each), np.mean(each)
        ratios = f"{np.median(slow) / median:.1f} | {np.mean(slow) / mean:.1f}"
        print(f"| {name} | {1e3 * median:.2f} | {1e3 * mean:.2f} | {ratios} |")


def scaling(seed: int) -> None:
    print("\n| Points | µs a point |")
    for points in (1000, 10_000, 100_000):
        times = [seconds(extract, curve_of(case)) for case in fleet(16, seed, points=points)]
        print(f"| {points} | {1e6 * np.median(times) / points:.2f} |")


if __name__ == "__main__":
    count, seed = (*map(int, sys.argv[1:]), *(5000, 2026)[len(sys.argv) - 1 :])
    speed(seed)
    scaling(seed)
    reliability(count, seed)
