"""Real files, against a manifest that holds an independent, model-labelled reading of each."""

import json
from pathlib import Path

import numpy as np
import pytest

from ivbench.acquisition import ReadError, read_curves
from ivbench.analysis import extract

FOLDER = Path(__file__).parents[4] / "shared/data/lab-files"
MANIFEST = FOLDER / "manifest.json"
ENTRIES = json.loads(MANIFEST.read_text("utf-8")) if MANIFEST.exists() else [{"file": "none"}]


def assumes_the_current_unit(curve):
    return any(n.code == "assumed" and "--current-unit" in n.message for n in curve.notes)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_a_real_file_agrees_with_the_manifest(shared, entry):
    if not entry["n_curves"]:
        with pytest.raises(ReadError, match="no I-V curve"):
            read_curves(FOLDER / entry["file"])
        return
    curves = read_curves(FOLDER / entry["file"])
    assert len({curve.label for curve in curves}) == len(curves) == entry["n_curves"]
    for index, (curve, expected) in enumerate(zip(curves, entry["first_curves"], strict=False)):
        assert len(curve) == expected["points"]
        span = curve.voltage.min(), curve.voltage.max()
        assert span == pytest.approx((expected["v_min_V"], expected["v_max_V"]), abs=1e-4)
        assert curve.area_cm2 == pytest.approx(expected.get("area_cm2"), rel=1e-4)
        if assumes_the_current_unit(curve):
            told = read_curves(FOLDER / entry["file"], current_unit=expected["current_unit"])
            if "empa" in entry["file"]:  # it has both, and the manifest reads the density
                told = read_curves(FOLDER / entry["file"], current_unit="mA/cm2", columns="1,2")
            curve = told[index]
        assert curve.is_density == ("/" in expected["current_unit"])
        assert np.abs(curve.current).max() == pytest.approx(expected["max_abs_current"], rel=1e-3)
        if entry["verdict"] != "no-diode" and expected.get("ff"):
            metrics = extract(curve).metrics
            # The manifest joins the points by straight lines, which falls short on a coarse sweep.
            shortfall = abs(np.median(np.diff(curve.voltage))) / 4
            assert metrics["voc_V"] == pytest.approx(
                abs(expected["voc_V"]), rel=0.01, abs=shortfall
            )
            assert metrics["ff"] == pytest.approx(expected["ff"], abs=0.02)
