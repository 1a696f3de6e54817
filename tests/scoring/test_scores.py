import numpy as np
import pytest
import scoringrules

from scoring.scores import pit_counts, score_all

RNG = np.random.default_rng(0)
DRAWS, OUTCOMES = RNG.standard_t(4, (40, 3)), RNG.normal(size=(5, 3))


def test_scores_match_plain_loops():
    m, crps, energy, variogram = len(DRAWS), [], [], []
    for y in OUTCOMES:
        between = sum(np.abs(a - b) for a in DRAWS for b in DRAWS)
        crps.append(sum(np.abs(x - y) for x in DRAWS) / m - between / (2 * m**2))
        between = sum(np.linalg.norm(a - b) for a in DRAWS for b in DRAWS)
        energy.append(sum(np.linalg.norm(x - y) for x in DRAWS) / m - between / (2 * m**2))
        variogram.append(
            sum(
                (abs(y[a] - y[b]) ** 0.5 - sum(abs(x[a] - x[b]) ** 0.5 for x in DRAWS) / m) ** 2
                for a in range(3)
                for b in range(a)
            )
        )
    found = score_all(DRAWS, OUTCOMES)
    for name, values in {"crps": crps, "energy": energy, "variogram": variogram}.items():
        assert found[name] == pytest.approx(np.mean(values), rel=1e-12)


def test_scores_match_scoringrules():
    y, found = OUTCOMES[0], score_all(DRAWS, OUTCOMES[:1])
    crps = scoringrules.crps_ensemble(y, DRAWS.T, estimator="nrg", backend="numpy")
    assert found["crps"] == pytest.approx(crps.mean())
    assert found["energy"] == pytest.approx(scoringrules.es_ensemble(y, DRAWS, backend="numpy"))
    # scoringrules counts each pair twice.
    variogram = scoringrules.vs_ensemble(y, DRAWS, p=0.5, backend="numpy")
    assert found["variogram"] == pytest.approx(variogram / 2)


def test_coverage_and_width_are_of_the_central_80_percent():
    found = score_all(np.arange(101.0)[:, None], np.array([[9.0], [10], [50], [91]]))
    assert (found["coverage"], found["width"]) == (0.5, 80)


def test_a_common_shift_changes_no_score():
    assert score_all(DRAWS + 1e6, OUTCOMES + 1e6) == pytest.approx(score_all(DRAWS, OUTCOMES))


def test_pit_is_flat_for_calibrated_counts_and_high_at_the_ends_when_too_narrow():
    rng = np.random.default_rng(1)
    draws, outcomes = rng.poisson(1, (2, 40_000, 1)).astype(float)
    uniforms = rng.random(outcomes.shape)
    assert pit_counts(draws, outcomes, uniforms) == pytest.approx(2_000, rel=0.1)
    narrow = pit_counts(*rng.normal(0, [[[1]], [[2]]], (2, 40_000, 1)), uniforms)
    assert min(narrow[0], narrow[-1]) > 3 * narrow[10]


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="a column for each series"):
        score_all(DRAWS, OUTCOMES[:, :2])
