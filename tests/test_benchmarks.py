import json

import pytest

from benchmarks import timed


def test_arima_agreement_counts_a_wrong_reference(tmp_path, reference):
    right = reference("arima.jsonl")[0]
    wrong = right | {"order": [5, 2, 5], "sd": 2 * right["sd"]}
    (tmp_path / "r.jsonl").write_text("\n".join(map(json.dumps, (right, wrong))))
    found = timed.arima("native", str(tmp_path / "r.jsonl"))
    assert (found["order"], found["forecast"]) == pytest.approx((0.5, 0.5))
