"""Which method to use, in plain words."""

import math
import shlex
from dataclasses import dataclass
from typing import Any

from reports.table import SCORE_NAMES, p_value
from scoring.inference import SIGNIFICANCE, Estimate, holm
from scoring.study import BOOTSTRAP, CONTENDERS, PLUS, Study

_BACKTEST_SETTINGS = ("n_testing", "n_crps_mc", "q_grid_size")


@dataclass(frozen=True)
class Verdict:
    headline: str
    sentences: list[str]
    command: str | None

    def __str__(self) -> str:
        lines = [self.headline, *self.sentences]
        return "\n".join(
            [*lines, f"To forecast with it: {self.command}"] if self.command else lines
        )


def _against(rival: str, estimate: Estimate) -> str:
    if not estimate.value and not estimate.margin:
        return f"{rival} scores the same."
    judgement = "significant" if estimate.p < SIGNIFICANCE else "not significant"
    p = p_value(estimate.p).replace("<", "< ")
    test = f"the difference is {judgement} (p {p if '<' in p else '= ' + p})."
    if math.isnan(estimate.value):  # the best score is zero
        return f"{rival} scores higher; {test}"
    return f"{rival} scores {estimate.value:.1%} ± {100 * estimate.margin:.1f} higher; {test}"


def _flags(options: dict[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        if value is not None:
            values = value if isinstance(value, list) else [value]
            words += [f"--{name.replace('_', '-')}", *map(str, values)]
    return words


def _command(study: Study, label: str) -> str | None:
    settings = study.results.manifest["settings"]
    variant = next(v for v in study.results.manifest["variants"] if v["label"] == label)
    if settings["data"] is None or variant["method"] == "user":
        return None
    options = {"columns": settings["columns"], **settings["reader"]}
    if variant["method"] != "plus":
        # Only if no history had a zero, a negative value or a leap.
        mode = "additive" if "additive" in study.design["moves"] else "multiplicative"
        options |= {"method": variant["method"], "mode": mode}
    if variant["method"] == "paper":
        options |= {name: settings[name] for name in _BACKTEST_SETTINGS}
    file = "./" * settings["data"].startswith("-") + settings["data"]
    return shlex.join(["wired", "forecast", file, *_flags(options | variant["options"])])


def _evidence(study: Study) -> str:
    units = len(study.losses("energy"))
    if study.name == "synthetic":
        return f"{units} simulated cases"
    return f"{units} origins of {study.design['sources'][0]}"


def verdict(study: Study) -> Verdict:
    """Judged on the energy score, which sees both the marginals and their dependence."""
    best, runner_up, *rest = study.ranking("energy", *CONTENDERS)
    rivals = holm({(v, "energy"): study.change(v, best, "energy") for v in (runner_up, *rest)})
    unclear = [variant for (variant, _), estimate in rivals.items() if estimate.p >= SIGNIFICANCE]
    sentences = [f"It has the lowest energy score over {_evidence(study)}."]
    for rival in dict.fromkeys((runner_up, PLUS, BOOTSTRAP)):
        if rival != best:
            sentences.append(_against(rival, rivals[rival, "energy"]))
    if unclear:
        headline = f"Use {best}, though its lead is not significant."
        many = "any" if len(unclear) == len(rivals) else len(unclear)
        sentences.append(
            f"The tests cannot tell it from {many} of the other {len(rivals)} methods."
        )
    else:
        headline = f"Use {best}: it is significantly better than every other method."
    for score in study.scores:
        if (winner := study.ranking(score, *CONTENDERS)[0]) != best:
            sentences.append(f"{SCORE_NAMES[score]} is lowest for {winner}.")
    covered = study.losses("coverage")[best].mean()
    sentences.append(f"The 80% intervals of {best} held {covered:.0%} of the outcomes.")
    return Verdict(headline, sentences, _command(study, best))
