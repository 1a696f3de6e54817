"""Numbers for a manuscript's prose."""

from reports.paper_tables import paired_delta, replication_misses
from reports.table import change
from scoring.inference import Estimate
from scoring.study import BOOTSTRAP, FULL, ORACLE, PLUS, Study


def experiment_macros(studies: dict[str, Study]) -> dict[str, str]:
    """Under the paper's own names."""
    synthetic = studies["synthetic"]
    delta, _ = paired_delta(synthetic, "Independent marginals", "variogram")
    return {
        "NumReplicates": str(len(synthetic.design["cases"])),
        "NumDGPs": str(len(synthetic.design["sources"])),
        "NumHorizons": str(len(synthetic.design["horizons"])),
        "TrainLength": str(synthetic.results.manifest["settings"]["train_length"]),
        "IndependentVariogramDelta": f"{delta:.5f}",
    }


def _percent(estimate: Estimate, digits: int = 1) -> str:
    return change(estimate, digits).replace(" ±", "% ±")


def _study_macros(study: Study) -> dict[str, str]:
    macros = {"units": str(len(study.losses("crps"))), "independent": str(study.sample.independent)}
    for variant in study.labels("published", "plus"):
        macros[f"{variant}/coverage"] = f"{study.losses('coverage')[variant].mean():.3f}"
    for score in study.scores:
        macros[f"best published/{score}"] = study.ranking(score, "published")[0]
        macros[f"{PLUS}/{score} against bootstrap"] = _percent(study.change(PLUS, BOOTSTRAP, score))
    for (variant, score), estimate in study.versus_full.items():
        if study.groups[variant] not in ("user", "peer"):
            macros[f"{variant}/{score} against {FULL}"] = _percent(estimate)
    if ORACLE in study.groups:
        gaps = study.ablations | study.gaps_closed([PLUS], BOOTSTRAP)
        for (variant, score), gap in gaps.items():
            macros[f"{variant}/{score} gap"] = _percent(gap, 0).lstrip("+")
    if "synthetic" in study.results.manifest["studies"]:
        for metric, miss in replication_misses(study).abs().max().items():
            macros[f"largest miss/{metric}"] = format(
                miss, ".3f" if metric == "coverage" else ".1%"
            )
    return macros


def result_macros(studies: dict[str, Study]) -> dict[str, str]:
    """Keyed `mode/study/...`, so that a manuscript can quote several runs."""
    manifest = studies["real"].results.manifest
    macros = {"seed": str(manifest["seed"])}
    for study in studies.values():
        macros |= {f"{study.name}/{key}": value for key, value in _study_macros(study).items()}
    return {f"{manifest['settings']['mode']}/{key}": value for key, value in macros.items()}
