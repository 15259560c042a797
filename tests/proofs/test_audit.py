"""`audit=True`."""

import pandas as pd
import pytest

import pydstool_epi as epi
from pydstool_epi.api.audit import audit


def test_the_audit_passes_a_whole_diagram_and_notices_damage(monkeypatch):
    diagram = epi.diagram("sivs_immigration", {"beta": (0.2, 0.5)}, audit=True)
    assert diagram.complete
    at = diagram.at
    for damage, message in (
        (lambda rows: rows[rows["I"] == 0], "no branch has"),
        (lambda rows: rows.assign(unstable=0), "1 eigenvalues are unstable, and not 0"),
        (lambda rows: pd.concat([rows, rows.assign(V=1.0)]), "false or doubled"),
    ):
        monkeypatch.setattr(diagram, "at", lambda values, damage=damage: damage(at(values)))
        doubts = audit(diagram)
        assert doubts and all(message in doubt for doubt in doubts)


def test_a_doubt_makes_the_diagram_incomplete(monkeypatch):
    at = epi.Diagram.at
    monkeypatch.setattr(epi.Diagram, "at", lambda self, values: at(self, values)[:1])
    diagram = epi.diagram("sivs_immigration", {"beta": (0.2, 0.5)}, audit=True)
    assert not diagram.complete and "no branch has" in diagram.notices[-1]


def test_the_audit_of_a_plane_notices_a_missing_curve(monkeypatch):
    diagram = epi.diagram("sivs_immigration", {"beta": (0.2, 0.5), "omega": (0, 40)}, audit=True)
    assert diagram.complete
    at = diagram.at
    monkeypatch.setattr(diagram, "at", lambda values: at(values).query("kind != 'LP'"))
    assert "where the diagram has no curve" in audit(diagram)[0]


@pytest.mark.parametrize("factor", ["1", "exp(I/100)"], ids=["algebra", "intervals"])
def test_the_audit_does_not_step_over_an_isola(factor):
    rate = f"{factor}*I*(a - 0.1 - I)*((I - 30)^2 + (a - 0.7)^2 - 1e-6)/((I - 30)^2 + (a - 0.7)^2 + 1e-6)"
    model = {"infected": ["I"], "equations": {"I": rate}, "parameters": {"a": 1}, "bounds": {"I": [0, 100]}}
    plain, audited = (epi.diagram(model, {"a": (0, 1)}, audit=flag) for flag in (False, True))
    assert (
        len(plain.points) == 1 and audited.complete and list(audited.points["a"]) == pytest.approx([0.1, 0.699, 0.701])
    )
