import numpy as np
import pandas as pd
import pytest

import pydstool_epi as epi


def counts(equations, ranges, boxes, **options):
    model = {"equations": equations, "parameters": dict.fromkeys(ranges, 0.5)}
    return epi.equilibrium_counts(model, ranges, boxes, **{"workers": 1, **options})


def listed(result):
    """Each box's number, with c where it changes and ? where nothing is known."""
    rows = zip(result.boxes["equilibria"], result.boxes["changes"], strict=True)
    return "".join("c" if changes else "?" if number is pd.NA else str(number) for number, changes in rows)


def assert_agrees(result, truth):
    """With a formula, at 9 by 9 points of each box. Returns the share of the steady boxes that have their number."""
    steady = []
    for _, *ends, number, changes in result.boxes.itertuples():
        seen = set(np.ravel(truth(*np.meshgrid(np.linspace(*ends[:2], 9), np.linspace(*ends[2:], 9)))))
        assert len(seen) > 1 if changes else number is pd.NA or seen == {number}, ends
        steady += [number is not pd.NA] * (len(seen) == 1)
    return np.mean(steady)


def test_sivs_has_the_numbers_of_its_quadratic():
    mu, gamma, theta, sigma, K = 0.1, 12, 0.5, 0.2, 100
    equations = {
        "I": f"beta*({K} - I - (1 - {sigma})*V)*I - ({mu} + {gamma})*I",
        "V": f"phi*({K} - I) - {sigma}*beta*V*I - ({mu} + {theta} + phi)*V",
    }

    def truth(beta, phi):
        g, m = mu + gamma, mu + theta + sigma * phi
        A, B, C = sigma * beta, m + sigma * g - sigma * beta * K, g * (mu + theta + phi) / beta - m * K
        return np.where(C < 0, 2, np.where((B < 0) & (B * B > 4 * A * C), 3, 1))

    model = {"equations": equations, "parameters": {"beta": 0.5, "phi": 16}, "infected": ["I"]}
    result = epi.equilibrium_counts(model, {"beta": (0.44, 0.58), "phi": (10, 22)}, (28, 18), workers=1)
    assert assert_agrees(result, truth) > 0.98 and set(result.boxes["equilibria"].dropna()) == {1, 2, 3}


def test_the_cusp_has_the_numbers_of_its_discriminant():
    result = counts({"x": "b + a*x - x^3"}, {"a": (-0.5, 1), "b": (-0.41, 0.4)}, 17, bounds={"x": (-2, 2)})
    assert assert_agrees(result, lambda a, b: np.where(4 * a**3 > 27 * b**2, 3, 1)) > 0.98


def test_two_patches_are_counted_down_to_no_travel():
    """There, equilibria with one healthy patch lie on a face, which they leave as travel begins."""
    ranges = {"alpha": (0, 0.02), "beta": (0.5085, 0.51)}
    result = epi.equilibrium_counts("two_patch_sivs", ranges, (4, 2), workers=1)
    assert listed(result) == "9999cc55"  # the folds are at alpha = 0.0117 for beta = 0.5095


def test_a_line_of_bifurcations_along_one_parameter_costs_only_its_own_boxes():
    """R0 = 1 at beta = 0.528579, whatever alpha is."""
    ranges = {"alpha": (0.18, 0.2), "beta": (0.52825, 0.529)}
    assert listed(epi.equilibrium_counts("two_patch_sivs", ranges, (8, 3), workers=1)) == "3c2" * 8


@pytest.mark.parametrize("seed", range(6))
def test_random_fields_have_their_numbers_throughout_each_box(seed):
    rng, terms = np.random.default_rng(seed), ["1", "x", "y", "x*y", "x^2", "y^2", "a", "b*x", "a*y"]
    equations = {state: " + ".join(f"({rng.normal():.2f})*{term}" for term in terms) for state in "xy"}
    result = counts(equations, {"a": (-2, 2), "b": (-2, 2)}, 8, bounds=dict.fromkeys("xy", (-2, 2)))
    decided = result.boxes.dropna()
    assert len(decided) > 20
    for _, a, A, b, B, number, _ in decided.groupby("equilibria").sample(2, replace=True, random_state=0).itertuples():
        values = {"a": rng.choice([a, A]), "b": rng.uniform(b, B)}
        assert len(epi.equilibria(result.model.with_parameters(values))) == number


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x^2 + (a - 0.6)^2 - 1e-12", "00?0"),  # a tiny isola, which no corner shows
        ("(x - 1.6)^2 + (a - 0.6)^2 - 1e-12", "0000"),  # the same, out of bounds
        ("0.4 + a - x", "11c0"),  # leaves through a face
        ("1.000001 - (a - 0.6)^2 - x", "11?1"),  # and only for a moment
        ("a - 0.3 - abs(x)", "0c22"),  # a fold at a kink
        ("a - 0.3 - max(x, 2*x)", "1111"),  # passes a kink
        ("heav(x - 0.3)/4 + a - 0.5 - x", "11??"),  # born and lost at a jump
        ("1/(4*a - 2) - x/9", "0??0"),  # no equation at a corner
    ],
)
def test_no_change_hides_within_a_box(rate, expected):
    found = listed(counts({"x": rate}, {"a": (0, 1)}, 4, bounds={"x": (-1, 1)}))
    assert found == expected


def test_a_run_goes_on_in_other_processes_and_refuses_another_model(tmp_path, caplog):
    request = {"x": "a - 0.33 - x^2"}, {"a": (0, 1)}, 40
    first = counts(*request, bounds={"x": (-1, 1)}, out=tmp_path)
    assert listed(first) == "0" * 13 + "c" + "2" * 26 and first.complete
    for chunk in ("000000.npz", "000002.npz"):
        (tmp_path / "stages" / "counts" / "chunks" / chunk).write_bytes(b"cut off")
    assert counts(*request, bounds={"x": (-1, 1)}, out=tmp_path, workers=2).boxes.equals(first.boxes)
    assert "Resuming: 16 of 40 boxes" in caplog.text
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(epi.ModelError, match="differs in: bounds"):
        counts(*request, bounds={"x": (-2, 1)}, out=tmp_path)
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("ranges", "boxes", "message"),
    [
        ({}, 4, "one or two parameters"),
        ({"beta": (0.3, 0.4), "phi": (1, 2), "mu": (1, 2)}, 4, "not 3"),
        ({"Beta": (0.3, 0.4)}, 4, "Did you mean 'beta'"),
        ({"beta": (0.3, 0.4)}, 0, "whole number"),
        ({"beta": (0.3, 0.4)}, 2.5, "whole number"),
        ({"beta": (0.3, 0.4)}, (4, 4), "one for each of: beta"),
        ({"beta": (0.3, 0.3 + 1e-16)}, 40, "too narrow"),
        ({"beta": (0.3, 0.4), "phi": (1, 2)}, 10**6, r"would take about \S+ GB"),
    ],
)
def test_bad_requests(ranges, boxes, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.equilibrium_counts("sivs_immigration", ranges, boxes)
