import json

import numpy as np
import pytest

from benchmarks import stores, timed
from dgps.rows import seasonal_scale
from scoring.scores import Scored, sql


def test_arima_agreement_counts_a_wrong_reference(tmp_path, reference):
    right = reference("arima.jsonl")[0]
    wrong = right | {"order": [5, 2, 5], "sd": 2 * right["sd"]}
    (tmp_path / "r.jsonl").write_text("\n".join(map(json.dumps, (right, wrong))))
    found = timed.arima("native", str(tmp_path / "r.jsonl"))
    assert (found["order"], found["forecast"]) == pytest.approx((0.5, 0.5))


def test_the_stores_are_the_files_first_and_are_scored_as_the_harness_scores(tmp_path):
    stores.simulated_stores(3).iloc[::-1].to_csv(tmp_path / "stores.csv", index=False)
    sales = stores.wide(stores.read_stores(str(tmp_path / "stores.csv"), 2), "y")
    assert list(sales) == ["s3", "s2"]
    values = sales.to_numpy(copy=True)
    values[[100, -1], 0] = np.nan
    past, outcomes = np.split(values, [-stores.HORIZON])
    draws = np.random.default_rng(0).uniform(0, 9000, (stores.HORIZON, 20, 2))
    scored = Scored(draws, outcomes[:, None], past[-1], seasonal_scale(past, stores.SEASON))
    found = stores.scaled_quantile_loss(scored.quantiles[:, :, 0], values)
    assert found == pytest.approx(sql.of(scored).value)
