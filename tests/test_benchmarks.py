import json

import numpy as np
import pytest

from benchmarks import panels, timed


def test_panel_origins_see_only_the_rows_before_them(walks):
    data = walks(1200)
    found = list(panels.cases(data))
    assert len(found) == 24
    for train, future in found:
        assert len(train) == 600
        assert np.array_equal(future, data.loc[train.index[-1] + 1 :].head(6))


def test_arima_agreement_counts_a_wrong_reference(tmp_path, reference):
    right = reference("arima.jsonl")[0]
    wrong = right | {"order": [5, 2, 5], "sd": 2 * right["sd"]}
    (tmp_path / "r.jsonl").write_text("\n".join(map(json.dumps, (right, wrong))))
    found = timed.arima("native", str(tmp_path / "r.jsonl"))
    assert (found["order"], found["forecast"]) == pytest.approx((0.5, 0.5))
