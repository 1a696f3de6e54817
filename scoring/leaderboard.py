"""Methods compared over tasks. A data set counts once, however many tasks use it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from scoring.inference import FEWEST_INDEPENDENT, SIGNIFICANCE, Estimate, estimate_mean, holm
from scoring.task_results import TaskResults
from wired._types import Floats
from wired.errors import InputError

RANKED_BY = "sql"
# One task on which a method or the baseline is nearly perfect must not decide a mean.
LARGEST_RATIO = 100.0
_RESAMPLES = 2_000
_TIE = 1e-8


class Interval(NamedTuple):
    """With its 95% bounds, which are NaN for a single data set."""

    value: float
    low: float
    high: float


def _pooled(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    sums = rows.groupby(keys, sort=False)[["total", "weight"]].sum()
    return sums["total"] / sums["weight"].where(sums["weight"] > 0)


class Leaderboard:
    """Where a method could not run a task, the means give it the baseline's score there."""

    def __init__(self, results: TaskResults) -> None:
        self.results, manifest = results, results.manifest
        self.tasks, self.baseline = manifest["tasks"], manifest["baseline"]
        self.groups = {variant["label"]: variant["group"] for variant in manifest["variants"]}
        self.score_labels = {name: score["label"] for name, score in manifest["scores"].items()}
        self.data_sets = pd.Series({name: task["dataset"] for name, task in self.tasks.items()})

    @cached_property
    def by_task(self) -> pd.DataFrame:
        """A row for each task and variant: its scores, its seconds, and why it did not run."""
        rows = pd.MultiIndex.from_product([self.tasks, self.groups], names=["task", "variant"])
        table = _pooled(self.results.scores, ["task", "variant", "score"]).unstack()
        table = table.reindex(index=rows, columns=list(self.score_labels))
        if "variogram" in table:
            alone = [self.tasks[task]["series"] == 1 for task, _ in rows]
            table.loc[alone, "variogram"] = np.nan
        table["seconds"] = self.results.seconds.groupby(["task", "variant"])["seconds"].sum()
        table["not_run"] = [self.tasks[task]["not_run"].get(label, "") for task, label in rows]
        return table

    def values(self, column: str) -> pd.DataFrame:
        """Task x variant."""
        return self.by_task[column].unstack().loc[list(self.tasks), list(self.groups)]

    def not_run(self, variant: str) -> list[str]:
        return [name for name, task in self.tasks.items() if variant in task["not_run"]]

    @cached_property
    def losses(self) -> list[str]:
        """The scores on which methods can be compared in this run."""
        scores = self.results.manifest["scores"]
        return [name for name in scores if scores[name]["loss"] and len(self.log_ratios(name))]

    def log_ratios(self, score: str) -> pd.DataFrame:
        """Task x variant, of the score to the baseline's, on the tasks that have the score."""
        values = self.values(score).dropna(subset=self.baseline)
        ratios = values.div(values[self.baseline], axis=0).fillna(1.0)
        return np.log(ratios.clip(1 / LARGEST_RATIO, LARGEST_RATIO))

    def by_data_set(self, by_task: pd.DataFrame) -> pd.DataFrame:
        return by_task.groupby(self.data_sets, sort=False).mean()

    def _resampled(self, by_task: pd.DataFrame) -> Floats:
        """The mean over data sets and its bootstrap bounds, 3 x variant."""
        means = self.by_data_set(by_task).to_numpy()
        count = len(means)
        shares = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLES)
        bounds = np.quantile(shares @ means / count, [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2], 0)
        return np.vstack([means.mean(axis=0), bounds if count > 1 else bounds * np.nan])

    def skill(self, score: str) -> dict[str, Interval]:
        """1 less the geometric mean of the ratio to the baseline's score."""
        value, high, low = 1 - np.exp(self._resampled(self.log_ratios(score)))
        return dict(zip(self.groups, map(Interval, value, low, high), strict=True))

    def win_rate(self, score: str) -> dict[str, Interval]:
        """The chance of beating another method on a task. A tie is half a win."""
        ratios = self.log_ratios(score)
        gaps = ratios.to_numpy()[:, None, :] - ratios.to_numpy()[:, :, None]
        wins = np.where(np.abs(gaps) < _TIE, 0.5, gaps > 0).sum(axis=2) - 0.5
        rates = pd.DataFrame(wins, ratios.index) / (len(self.groups) - 1 or np.nan)
        return dict(zip(self.groups, map(Interval, *self._resampled(rates)), strict=True))

    @cached_property
    def ranked_by(self) -> str:
        """Series that never changed have no scale, and so no scaled score."""
        if not self.losses:
            raise InputError("no task has a score: every outcome is missing, or zero like its past")
        return RANKED_BY if RANKED_BY in self.losses else self.losses[0]

    @cached_property
    def ranking(self) -> list[str]:
        """Best first. A method that ran no task comes last."""
        skill = self.skill(self.ranked_by)
        idle = {label: len(self.not_run(label)) == len(self.tasks) for label in skill}
        return sorted(skill, key=lambda label: (idle[label], -skill[label].value))

    @cached_property
    def against_best(self) -> dict[str, Estimate]:
        """Each rival's mean log ratio to the leader's score, by t tests over data sets."""
        means = self.by_data_set(self.log_ratios(self.ranked_by))
        best, *rivals = self.ranking
        freedom, testable = len(means) - 1, len(means) >= FEWEST_INDEPENDENT
        return holm({v: estimate_mean(means[v] - means[best], freedom, testable) for v in rivals})

    def mean(self, score: str) -> pd.Series:
        """Over the tasks that each method ran, and that have the score."""
        return self.by_data_set(self.values(score)).mean()

    def coverage_by_lead(self) -> pd.DataFrame:
        """Lead x variant, in ranges of leads that double: 1, 2, 3-4, 5-8 and so on."""
        rows = self.results.coverage
        longest = np.minimum(2 ** np.ceil(np.log2(rows["lead"])), rows["lead"].max()).astype(int)
        shares = _pooled(rows.assign(lead=longest), ["lead", "task", "variant"]).unstack()
        means = {
            lead: self.by_data_set(part.droplevel("lead")).mean()
            for lead, part in shares.groupby("lead")
        }
        return pd.DataFrame(means).T.reindex(columns=list(self.groups))

    def seconds_per_forecast(self) -> pd.Series:
        """For one series and window: the geometric mean over the tasks that each method ran."""
        forecasts = {name: task["series"] * task["windows"] for name, task in self.tasks.items()}
        seconds = self.values("seconds").div(pd.Series(forecasts), axis=0)
        return np.exp(self.by_data_set(np.log(seconds.clip(lower=1e-9))).mean())
