"""Real cells: the two that the literature benchmarks on, and all the other reference curves."""

import json

import numpy as np
import pytest

from ivbench.acquisition import read_curves
from ivbench.analysis import Curve, compare, extract, studies
from ivbench.analysis.conditions import thermal_voltage
from ivbench.analysis.models import build

CONDITIONS = {"rtc_france": (33, 1), "pwp201": (45, 36)}
VERTICAL_N = {"rtc_france": 1.47727, "pwp201": 1.32217}
# Iph, I0 in µA, n, Rs and G, of RTC France and then of PWP201.
EXACT = {
    "vertical": (
        (0.760788, 0.31068, 1.47727, 0.0365469, 0.018907),
        (1.031434, 2.6381, 1.32217, 1.23563, 0.0012171),
    ),
    "relative-vertical": (
        (0.760875, 0.24375, 1.45326, 0.0373769, 0.020925),
        (1.030206, 4.1591, 1.37048, 1.17239, 0.00094292),
    ),
}
# n and Rs, or Rs alone.
NEAR = [
    ("lateral", {}, (1.44340, 0.0380261), (1.44446, 1.1301)),
    ("lateral", {"shunt": True}, (1.43710, 0.0381543), (1.41988, 1.14356)),
    ("co-content", {}, (1.48972, 0.0360242), (1.31698, 1.237)),
    ("content", {}, (1.49271, 0.0359408), (1.33354, 1.22265)),
    ("sandia", {"n": VERTICAL_N}, (1.47727, 0.0367082), (1.32217, 1.23641)),
    ("chegaar", {}, (1.57035, 0.0333546), (1.45284, 1.12172)),
    ("bouzidi", {}, (1.49440, 0.036008), (1.28149, 1.27019)),
    ("haouari-merbah", {}, (1.49626, 0.0351893), (1.22965, 1.37773)),
    ("zhang", {}, (1.48198, 0.0363649), (1.31950, 1.23555)),
    ("zhang", {"form": "simplified"}, (1.48198, 0.0363649), (1.31950, 1.23555)),
    ("appelbaum-lm", {}, (1.48198, 0.0363649), (1.31950, 1.23555)),
    ("appelbaum-nr", {}, (1.48815, 0.0360835), (1.35264, 1.19361)),
    ("appelbaum-ga", {}, (1.48815, 0.0360835), (1.35264, 1.19361)),
    ("appelbaum-two-diode", {}, (0.0453275,), (1.41198,)),
    ("multi-diode", {"n": [1, 2]}, (0.0458033,), (1.40919,)),
    ("double-lateral", {}, (0.0441764,), (1.29426,)),
    ("area", {}, (0.0776,), (2.160,)),
    ("area", {"n": VERTICAL_N}, (0.0445,), (1.544,)),
]


@pytest.fixture(scope="module")
def cells(shared):
    return {
        name: read_curves(shared / f"data/classic/{name}.csv")[0].replace(
            temperature_C=T, cells=count
        )
        for name, (T, count) in CONDITIONS.items()
    }


@pytest.mark.parametrize("method", EXACT)
def test_the_methods_without_a_window_reach_their_optimum(cells, method):
    for curve, (Iph, I0, n, Rs, G) in zip(cells.values(), EXACT[method], strict=True):
        found = extract(curve, method).values
        assert (found["Iph"], found["n"], found["Rs"]) == pytest.approx((Iph, n, Rs), rel=1e-4)
        assert (1e6 * found["I0"], found["G"]) == pytest.approx((I0, G), rel=1e-3)


@pytest.mark.parametrize(("method", "options", "cell", "module"), NEAR)
def test_the_other_methods_give_their_known_values(cells, method, options, cell, module):
    for (name, curve), expected in zip(cells.items(), (cell, module), strict=True):
        own = {key: value[name] if value is VERTICAL_N else value for key, value in options.items()}
        found = extract(curve, method, **own).values
        assert (found.get("n"), found["Rs"])[-len(expected) :] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", ["multi-diode", "multi-branch"])
def test_free_diodes_fit_no_worse_than_one(cells, method):
    for curve in cells.values():
        rmse = (extract(curve, each).errors["rmse"] for each in (method, "vertical"))
        assert next(rmse) <= next(rmse) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("Iph", "Rs", "G", "diodes", "refit"),
    [
        (
            15.7e-3,
            7.01,
            2.00e-4,
            (3.6e-15, 1.27, 1.9e-5, 7.16),
            (1.59e-14, 1.366, 8.05, 1.42e-5, 6.53, 25.1),
        ),
        (
            9.3e-3,
            12.20,
            2.04e-4,
            (1.4e-16, 1.16, 1.2e-5, 7.00),
            (9.35e-16, 1.265, 14.54, 9.04e-6, 6.42, 34.5),
        ),
        (
            6.4e-3,
            13.30,
            1.89e-4,
            (1.2e-16, 1.15, 9.5e-6, 6.55),
            (1.15e-15, 1.276, 16.88, 7.86e-6, 6.20, 27.0),
        ),
        (
            4.3e-3,
            15.10,
            1.52e-4,
            (1.1e-16, 1.14, 7.9e-6, 6.66),
            (6.85e-16, 1.241, 18.37, 6.62e-6, 6.31, 33.5),
        ),
    ],
)
def test_the_cugase2_cell_of_saad_and_kassis_is_refitted_with_branches(Iph, Rs, G, diodes, refit):
    values = dict(zip(("I01", "n1", "I02", "n2"), diodes, strict=True), Iph=Iph, Rs=Rs, G=G)
    voltage = np.linspace(0, 1, 201)
    current = build("multi-diode", values, thermal_voltage(27, 1)).current(voltage)
    result = extract(
        Curve(voltage, current, temperature_C=27), "multi-branch", hold={"Rs": Rs, "Gp1": G}
    )
    found, Rth = result.values, Rs / (1 + Rs * G)
    for k, (I0, n, resistance) in enumerate((refit[:3], refit[3:]), 1):
        assert found[f"I0{k}"] == pytest.approx(I0, rel=0.08, abs=0)
        assert (found[f"n{k}"], found[f"alpha{k}"] * Rth) == pytest.approx(
            (n, resistance), rel=0.02
        )
        found |= {f"I0{k}": I0, f"n{k}": n, f"alpha{k}": resistance / Rth}
    known = build("multi-branch", found, thermal_voltage(27, 1)).current(voltage)
    assert result.errors["rmse"] <= np.sqrt(np.mean((known - current) ** 2))


def test_the_studies_give_their_known_figures(cells):
    cell = cells["rtc_france"]
    for method in ("zhang", "appelbaum-nr", "appelbaum-lm"):
        rows = studies.start_sweep(cell, method).rows
        assert 0 < max(abs(row[name]) for row in rows for name in ("n", "Rs", "Pmp")) < 2e-7
    (noise,) = studies.noise_sweep(cell, "zhang", levels=[0.01], draws=100).rows
    assert (noise["n"], noise["Rs"], noise["I0"]) == pytest.approx((0.017, 0.025, 0.24), rel=0.3)
    for row in studies.cross_extraction(cell).rows:  # the anchors set the floor
        assert 4e-11 < row["epsilon"] < (1e-9 if row["method"] == "appelbaum-ga" else 5e-11)
    best = min(studies.objective_surface(cell).headline, key=lambda row: row["S"])
    assert (best["Rs"], best["n"]) == pytest.approx((0.0360835, 1.48815), rel=1e-4)
    figures = {row["method"]: row for row in studies.method_comparison(cell).rows}["vertical"]
    assert [figures[key] for key in ("Isc", "Voc", "Vmp", "Imp", "FF")] == pytest.approx(
        [0.7603, 0.5728, 0.4507, 0.6894, 0.7135], abs=2e-4
    )


def reference_curves(shared, source):
    if source == "ivcurves":
        files = sorted((shared / "data/ivcurves").glob("*.json"))
        sets = [json.loads(file.read_text()) for file in files]
        return [
            Curve(
                np.array(c["Voltages"], float),
                np.array(c["Currents"], float),
                cells=s["cells_in_series"],
            )
            for s in sets
            for c in s["IV Curves"][::25]
        ]
    if source == "classic":
        return read_curves(shared / "data/classic/*.csv")
    manifest = json.loads((shared / "data/lab-files/manifest.json").read_text("utf-8"))
    files = [entry["file"] for entry in manifest[source::4] if entry["n_curves"]]
    return [read_curves(shared / "data/lab-files" / file)[-1] for file in files]


@pytest.mark.parametrize("source", ["classic", "ivcurves", 0, 1, 2, 3])
def test_every_method_gives_a_result_or_a_reason_on_real_curves(shared, source):
    for curve in reference_curves(shared, source):
        for result in compare(curve):
            json.dumps(result.to_dict(), allow_nan=False)
            assert bool(result.parameters) == (result.status != "refused")
            assert result.parameters or result.notes[0].level == "warning"
