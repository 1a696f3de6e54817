"""Reports from tests/data/format-3, a stored result that every later release must render."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reports import contents, joint_tables, macros
from scoring.study import Study
from scoring.task_results import read_results

STORED = Path(__file__).parents[1] / "data" / "format-3"


@pytest.fixture(scope="module")
def results():
    return read_results(STORED)


def test_format_3_is_read_whole(results, tmp_path):
    results.write(tmp_path)
    for stored in STORED.iterdir():
        assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()


def test_every_study_has_a_joint_table_and_the_structured_one_has_no_other(results):
    files = contents.StudyContents(results.manifest).files
    assert [name for name in files if "structured" in name] == ["tables/table_joint_structured.tex"]
    assert len(files) == 34
    assert {*files} < contents.every_table_and_figure()


def test_the_joint_table_and_macros_hold_each_process_own_means(results):
    means = (
        pd.read_csv(STORED / "scores.csv").groupby(["source", "variant"]).mean(numeric_only=True)
    )
    study = Study(results, "structured")
    table, quoted = joint_tables.joint(study), macros.result_macros(study)
    rows = {(block[0][0], row[0]): row for block in table.blocks for row in block[1:]}
    spread = means.loc["cointegrated", "spread_crps"]
    change = f"{100 * (spread['VAR'] / spread['WIRED+'] - 1):+.1f}"
    assert rows["cointegrated", "VAR"][table.header.index("Spreads")].startswith(change)
    assert quoted["extended/structured/cointegrated/VAR/spread_crps against WIRED+"].startswith(
        change
    )
    miss = f"{means.at[('count_hierarchy', 'ETS'), 'incoherence']:.2%}"
    assert (rows["count_hierarchy", "ETS"][-1], rows["cointegrated", "ETS"][-1]) == (miss, "–")


def test_a_case_without_a_spread_is_left_out_of_its_comparison(results):
    scores = results.scores.copy()
    real = scores[scores["study"] == "real"]
    scores.loc[scores["case"] == real["case"].max(), "spread_crps"] = np.nan
    means = scores.loc[real.index].groupby("variant")["spread_crps"].mean()
    study = Study(replace(results, scores=scores), "real")
    found = study.change("WIRED-full", "WIRED+", "spread_crps")
    assert found.value == pytest.approx(means["WIRED-full"] / means["WIRED+"] - 1)
    assert "Sums" not in joint_tables.joint(study).header
