from scoring.result_format import JOINT_METRICS


def test_a_hierarchy_is_scored_on_whole_paths_beside_the_papers_studies(study_here, monkeypatch):
    monkeypatch.setattr("dgps.structured.HORIZON", 3)
    monkeypatch.setattr("dgps.structured.ROWS", 100)
    sizes = {"replicates": 1, "origins": 2, "horizons": 1, "real_horizons": 1}
    results = study_here(dgps=["static_gaussian", "count_hierarchy"], **sizes)
    rows = results.scores.set_index(["study", "variant"]).sort_index()
    assert rows.loc[["synthetic", "real"], JOINT_METRICS].isna().all(axis=None)
    found = rows.loc["structured"]
    assert found[JOINT_METRICS].notna().all(axis=None)
    assert found.loc[["Oracle", "WIRED+"], "incoherence"].tolist() == [0, 0]
    assert found.at["WIRED-full", "incoherence"] > 0.01
    assert found.at["Oracle", "sum_crps"] < found.at["Gaussian copula bootstrap", "sum_crps"]
    assert results.designs["structured"]["inputs_used"]["WIRED+"] == ["totals"]
