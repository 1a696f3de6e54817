"""Numbers for a manuscript's prose."""

import math
from itertools import product
from typing import Any

from reports.joint_tables import LOSS_NAMES, SHARES, share
from reports.paper_tables import paired_delta, replication_misses
from reports.table import ABSENT, change, percentage, signed_percent, with_bounds
from scoring.headline import Headline
from scoring.inference import Estimate
from scoring.layers import Layers
from scoring.leaderboard import Leaderboard
from scoring.study import BOOTSTRAP, FULL, PLUS, Study


def experiment_macros(synthetic: Study) -> dict[str, str]:
    """Under the paper's own names."""
    delta, _ = paired_delta(synthetic, "Independent marginals", "variogram")
    return {
        "NumReplicates": str(len(synthetic.design["cases"])),
        "NumDGPs": str(len(synthetic.design["sources"])),
        "NumHorizons": str(len(synthetic.design["horizons"])),
        "TrainLength": str(synthetic.results.manifest["settings"]["train_length"]),
        "IndependentVariogramDelta": f"{delta:.5f}",
    }


def _percent(estimate: Estimate, digits: int = 1) -> str:
    return change(estimate, digits, "%")


def _comparison_macros(study: Study, replicates: bool) -> dict[str, str]:
    macros = {"independent": str(len(study.units.independent))}
    for variant in study.labels("published", "plus"):
        macros[f"{variant}/coverage"] = f"{study.losses('coverage')[variant].mean():.3f}"
    for score in study.scores:
        macros[f"best published/{score}"] = study.ranking(score, "published")[0]
        macros[f"{PLUS}/{score} against bootstrap"] = _percent(study.change(PLUS, BOOTSTRAP, score))
    for (variant, score), estimate in study.versus_full.items():
        if study.groups[variant] not in ("user", "peer"):
            macros[f"{variant}/{score} against {FULL}"] = _percent(estimate)
    if stack := study.weights(PLUS).get("stack"):
        macros[f"{PLUS}/weight of the stack"] = percentage(stack.value)
    for part, score in product(study.labels("plus part"), study.scores):
        macros[f"{part}/{score} against {PLUS}"] = _percent(study.change(part, PLUS, score))
    if study.has_oracle:
        gaps = study.ablations | study.gaps_closed([PLUS], BOOTSTRAP)
        for (variant, score), gap in gaps.items():
            macros[f"{variant}/{score} gap"] = _percent(gap, 0).replace("+", "")
    if replicates:
        for metric, miss in replication_misses(study).abs().max().items():
            macros[f"largest miss/{metric}"] = format(
                miss, ".3f" if metric == "coverage" else ".1%"
            )
    return macros


def _joint_macros(study: Study) -> dict[str, str]:
    """By process."""
    macros = {"horizon": str(max(study.design["horizons"]))}
    variants = study.labels("published", "plus", "plus part", "peer", "oracle")
    for (name, part), variant in product(study.by_source.items(), variants):
        for score in filter(part.has, LOSS_NAMES):
            found = part.change(variant, PLUS, score)
            macros[f"{name}/{variant}/{score} against {PLUS}"] = _percent(found)
        for metric in filter(part.has, SHARES):
            macros[f"{name}/{variant}/{metric}"] = share(part.mean_score(variant, metric), metric)
    return macros


def result_macros(*studies: Study) -> dict[str, str]:
    """Keyed `mode/study/...`, so that a manuscript can quote several runs."""
    manifest = studies[0].results.manifest
    macros = {"seed": str(manifest["seed"])}
    for study in studies:
        own = {"units": str(len(study.losses("crps")))}
        if study.design["whole_paths"]:
            own |= _joint_macros(study)
        else:
            own |= _comparison_macros(study, replicates=studies[0].simulated)
        macros |= {f"{study.name}/{key}": value for key, value in own.items()}
    return {f"{manifest['settings']['mode']}/{key}": value for key, value in macros.items()}


def _headline_macros(key: str, figures: Headline) -> dict[str, str]:
    """The shares by which a loss is below the reference's."""
    return {
        key: percentage(1 - figures.mean),
        f"{key}/median task": percentage(1 - figures.median_task),
        f"{key}/without best": ABSENT
        if figures.data_sets == 1
        else percentage(1 - figures.without_best),
        f"{key}/best data set": figures.best_data_set,
    }


def leaderboard_macros(board: Leaderboard) -> dict[str, str]:
    """Keyed `tasks/...`. A user's own labels stay out of the keys, which LaTeX does not escape."""
    skills, wins = board.skill(board.ranked_by), board.win_rate(board.ranked_by)
    macros = {
        "count": str(len(board.tasks)),
        "data sets": str(board.data_sets.nunique()),
        "methods": str(len(board.contenders)),
        "best": board.ranking[0],
    }
    for label in (label for label, group in board.groups.items() if group != "user"):
        macros[f"{label}/skill"] = with_bounds(skills[label], percentage)
        macros[f"{label}/win rate"] = f"{wins[label].value:.0%}"
        macros[f"{label}/coverage"] = f"{board.mean('coverage')[label]:.1%}"
    for score in board.losses if PLUS in board.groups else ():
        skills = {v: each for v, each in board.skill(score).items() if v in board.contenders}
        macros[f"{PLUS}/{score} skill"] = percentage(skills.pop(PLUS).value)
        if rival := max(skills, key=lambda label: skills[label].value, default=None):
            macros[f"best rival/{score}"] = f"{percentage(skills[rival].value)} ({rival})"
    macros |= _headline_macros("best skill", board.headline(board.ranking[0], board.baseline))
    if rivals := board.against_best:
        runner_up, gap = next(iter(rivals.items()))
        macros |= {"runner-up": runner_up, "runner-up's excess": f"{math.expm1(gap.value):.1%}"}
        macros |= _headline_macros("lead", board.headline(board.ranking[0], runner_up))
        macros["rivals"] = str(len(rivals))
        macros["rivals beaten"] = str(sum(estimate.significant for estimate in rivals.values()))
    return {f"tasks/{key}": value for key, value in macros.items()}


def layer_macros(name: str, run: Study | Leaderboard) -> dict[str, str]:
    """List a factorial study's changes and gaps, keyed `name/method/...`."""
    found, macros = Layers.of(run), {}
    for loss in found.losses:
        for method, labels in found.labels.items():
            for dependence, label in labels.items():
                changed = found.change(label, method, loss).value
                macros[f"{method}/{dependence}/{loss}"] = signed_percent(changed) + "%"
        for method, gap in found.gaps(loss).items():
            for part, value in gap._asdict().items():
                macros[f"{method}/{loss} gap/{part}"] = signed_percent(value) + "%"
    return {f"{name}/{key}": value for key, value in macros.items()}


def training_macros(record: dict[str, Any]) -> dict[str, str]:
    """Keyed `training/...`, from the record that is shipped with WIRED+'s weights."""
    recipe = record["recipe"]
    gain = 1 - record["held_out_loss"] / record["held_out_loss_of_the_stack"]
    counts = {key: record[key] for key in ("examples", "parameters")}
    counts |= {key: recipe[key] for key in ("depth", "width")}
    counts["series"] = recipe["shards"] * recipe["series"]
    macros = {key: f"{count:,}" for key, count in counts.items()} | {"gain": percentage(gain)}
    return {f"training/{key}": value for key, value in macros.items()}
