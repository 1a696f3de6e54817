from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wired
from dgps import eustockmarkets
from dgps.synthetic import synthetic_case
from variants.run import CaseForecaster
from variants.shared_fits import SharedFits
from variants.table import ABLATIONS, PUBLISHED, study_variants
from wired.published.controls import Controls

BASE = Controls(n_testing=2, n_crps_mc=64, q_grid_size=140)
SIZES = {"seed": 1, "train_length": 120, "evaluation_draws": 4_000}


def draws_of(case, variants, count=200):
    (found,) = CaseForecaster(case, BASE, 1, count, Path()).forecast(variants)
    return dict(zip(found.labels, found.values, strict=True))


@pytest.fixture(scope="module")
def case():
    return synthetic_case("regime_heavy_tail", 3, 1, **SIZES)


@pytest.fixture(scope="module")
def everything(case):
    return draws_of(case, study_variants(True, {}))


def test_changing_data_after_an_origin_changes_no_forecast_made_at_it():
    panel = eustockmarkets.load()
    levels = panel.levels[:200].copy()
    # A gap at the origin must not be filled from the value after it.
    levels[149, 0] = np.nan
    tampered = levels.copy()
    tampered[150:] *= -3
    cases = [replace(panel, levels=data).case(150, [2]) for data in (levels, tampered)]
    honest, later = (draws_of(case, study_variants(True, {}), 50) for case in cases)
    assert not np.allclose(cases[0].outcomes, cases[1].outcomes)
    assert "Oracle" not in honest
    assert all(np.array_equal(honest[label], later[label]) for label in honest)


def test_only_the_oracle_reads_the_state_and_it_draws_from_the_truth(case):
    variants = study_variants(False, {})
    flipped = replace(case, state=replace(case.state, stressed=1 - case.state.stressed))
    true, other = draws_of(case, variants, 4_000), draws_of(flipped, variants, 4_000)
    assert [label for label in true if not np.array_equal(true[label], other[label])] == ["Oracle"]
    size = [np.abs(moves).mean(axis=0) for moves in (true["Oracle"], case.outcomes[0])]
    assert size[0] == pytest.approx(size[1], rel=0.1)


def test_a_variant_does_not_depend_on_the_others(case, everything):
    for variant in study_variants(True, {})[::5]:
        assert np.array_equal(draws_of(case, [variant])[variant.label], everything[variant.label])


def test_variants_share_random_numbers(everything):
    full = everything["WIRED-full"][:, 0]
    for label in ("No tail copula", "Equal weights", "Gaussian copula bootstrap"):
        assert np.corrcoef(full, everything[label][:, 0])[0, 1] > 0.85


def test_each_ablation_is_one_change_from_wired_full():
    full = PUBLISHED[0].options.items()
    for variant in ABLATIONS:
        changes = [item for item in variant.options.items() if item not in full]
        assert len(changes) == (1 if variant.group == "ablation" else 2)


@pytest.mark.parametrize("variant", PUBLISHED + ABLATIONS[2:13], ids=lambda v: v.label)
def test_shared_fits_give_what_the_library_gives(case, variant):
    levels, base = case.history.levels[:, :2], {"mode": "multiplicative", "n_testing": 3}
    options = (base if variant.method == "paper" else {"mode": base["mode"]}) | variant.options
    library = wired.forecast(levels, 1, method=variant.method, **options).sample(20, seed=5)[0]
    fits = SharedFits(levels, 1, Controls(**base), seed=0)
    shared, _ = fits.draw(variant.method, variant.options, 20, np.random.default_rng(5))
    assert shared == pytest.approx(library)


def test_a_taken_label_is_refused():
    with pytest.raises(wired.InputError, match="'Oracle', which is taken"):
        study_variants(False, {"Oracle": "mine:predict"})
