"""What the first release (commit 39d67ef) wrote still works. The samples are its own, so never write them again."""

import gzip
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
import sympy

import pydstool_epi as epi

SAMPLES = Path(__file__).with_name("first_release")


def unpickled(name):
    return pickle.loads((SAMPLES / f"{name}.pickle").read_bytes())


def test_a_model_with_a_kink_and_claims():
    model = unpickled("model")  # host_vector_treatment
    assert isinstance(model, epi.Model) and model.r0() == pytest.approx(1.0231632798067358)
    assert float(model.r0_expression().subs(model.parameters)) == pytest.approx(model.r0())
    points = epi.diagram(model, {"beta_v": (2, 4)}).points
    expected = {"LP": 2.750369416, "BP": 2.932083333, "BEB": 3.541769425}
    assert dict(zip(points.kind, points.beta_v, strict=True)) == pytest.approx(expected)
    assert epi.check(model, draws=3).holds.all()
    assert epi.load(model.generator()).r0() == pytest.approx(model.r0())


def test_a_threshold():
    t = unpickled("threshold")  # of sivs, in phi
    assert isinstance(t, epi.Threshold) and t.direction == "backward"
    assert (t.value, t.a, t.b, t.fold, t.rc) == pytest.approx((10.82857143, 0.42125, -0.18375, 17.79488223, 0.93427361))
    assert "R0 = 1 at  phi = 10.82857143" in repr(t)
    formulas, values = t.formulas(), {sympy.Symbol(name): value for name, value in t.model.parameters.items()}
    assert float(formulas.a.subs(values)) == pytest.approx(t.a) and formulas.condition.subs(values)


def test_a_contclass_of_a_generator(empty_folder):
    PC = unpickled("contclass_of_generator")  # y' = b (1 + c y) y (1 - y) - y, with c = 3
    from PyDSTool import args

    assert isinstance(PC, epi.ContClass) and PC["DFE"].getSpecialPoint("BP1")["b"] == pytest.approx(1)
    assert len(PC["EE"].sol) == len(PC["FO"].sol) == 5
    PC["EE"].update(args(MaxNumPoints=100))
    PC["EE"].forward()
    assert PC["EE"].getSpecialPoint("LP1")["b"] == pytest.approx(0.75)
    PC["FO"].backward()
    fold = PC["FO"].to_frame()
    assert len(fold) > 5 and list(fold.b) == pytest.approx(list(4 * fold.c / (1 + fold.c) ** 2))
    PC.newCurve(args(name="again", type="LP-C", freepars=["b", "c"], initpoint="EE:LP1", MaxNumPoints=5))
    PC["again"].forward()
    assert len(PC["again"].sol) == 5
    PC.display(("b", "y"), curves=["DFE", "EE"], stability=True)


def test_a_contclass_of_a_model():
    PC = unpickled("contclass_of_model")  # sivs_immigration, along R0
    PC["EE"].update({"MaxNumPoints": 100})
    PC["EE"].forward()
    assert PC["EE"].getSpecialPoint("LP1")["R0"] == pytest.approx(0.920376)
    assert list(PC.diagram({"beta": (0.3, 0.38)}).points.beta) == pytest.approx([0.3188771436, 0.346464022])


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("basins", epi.Basins),
        ("morse_graph", epi.MorseGraph),
        ("counts", epi.EquilibriumCounts),
        ("classes", epi.ContinuationClasses),
    ],
)
@pytest.mark.skipif(pd.__version__ < "3", reason="these samples hold tables of pandas 3, which pandas 2 cannot open")
def test_a_result_about_the_global_dynamics(name, kind, tmp_path):
    result = pickle.loads(gzip.decompress((SAMPLES / f"{name}.pickle.gz").read_bytes()))
    result.save(tmp_path)
    assert isinstance(result, kind) and result.notices[-1] in repr(result)
    assert list(tmp_path.glob("*.png")) and all(len(pd.read_csv(path)) for path in tmp_path.glob("*.csv"))


def test_a_half_finished_sweep_goes_on(tmp_path, caplog):
    out = Path(shutil.copytree(SAMPLES / "sweep", tmp_path / "out"))  # it has the second of three chunks
    table = epi.grid({"phi": [2, 4, 8, 12, 16, 20, 24, 28], "sigma": [0.02, 0.05, 0.1, 0.3, 0.6]})
    result = epi.sweep("sivs_immigration", {"beta": (0.05, 0.8)}, table, out=out, workers=1)
    assert "Resuming: 16 of 40" in caplog.text
    assert (out / "chunks/000001.npz").read_bytes() == (SAMPLES / "sweep/chunks/000001.npz").read_bytes()
    for name, frame in (("points", result), ("summary", result.summary)):
        assert (out / f"{name}.csv").read_text() == frame.to_csv(index=False, lineterminator="\n")
        whole = pd.read_csv(SAMPLES / f"whole_{name}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv"), whole, rtol=1e-7, atol=1e-9)


def test_a_sweep_of_an_xpp_file_goes_on_although_its_fraction_is_now_a_parameter(tmp_path, caplog):
    out = Path(shutil.copytree(SAMPLES / "xpp_sweep", tmp_path / "out"))
    model, request = epi.load(out / "sir.ode", infected=["i"]), ({"b": (0.05, 0.5)}, {"g": [0.1, 0.2]})
    with pytest.raises(epi.ModelError, match="differs in: equations"):
        epi.sweep(model.with_parameters({"mu": 0.02}), *request, out=out)
    result = epi.sweep(model, *request, out=out)
    assert "Resuming: 2 of 2" in caplog.text
    assert list(result.summary.threshold) == pytest.approx([0.1 + 1 / 70, 0.2 + 1 / 70])


def test_an_old_pickle_does_not_hide_the_function_analysis():
    unpickled("threshold")  # which imports pydstool_epi.analysis.threshold
    with pytest.raises(epi.ModelError, match="no file or bundled model"):
        epi.analysis("none")
