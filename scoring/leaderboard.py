"""Methods compared over tasks. A data set counts once, however many tasks use it."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from scoring.inference import (
    FEWEST_INDEPENDENT,
    Estimate,
    corrected_for_leader,
    estimate_mean,
    independent_windows,
)
from scoring.intervals import Interval, mean_interval, share_interval
from scoring.result_format import driver_pairs
from scoring.tail import loss_ratios
from scoring.task_results import TaskResults
from wired.errors import InputError

RANKED_BY = "sql"
# One task on which a method or the baseline is nearly perfect must not decide a mean.
LARGEST_RATIO = 100.0
_TIE = 1e-8
# As a share of the reference's typical loss. It keeps a ratio finite where a loss is zero.
_NO_LOSS = 1e-4
_UNKNOWN = Interval(np.nan, np.nan, np.nan)


def _exponential(logs: Iterable[float]) -> Interval:
    return Interval(*(float(np.exp(value)) for value in logs))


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
        self.oracles = [label for label, group in self.groups.items() if group == "oracle"]
        self.contenders = [label for label in self.groups if label not in self.oracles]
        # Each maps a method to the reference that its cases are compared with.
        self.oracle_of = {label: oracle for oracle in self.oracles for label in self.contenders}
        self.without_drivers = driver_pairs(manifest)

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

    @cached_property
    def _by_window(self) -> pd.DataFrame:
        """The rows are score x task x window, and the columns variants."""
        values = _pooled(self.results.scores, ["score", "task", "window", "variant"])
        return values.unstack().reindex(columns=list(self.groups)).sort_index()

    def case_losses(self, task: str, score: str = RANKED_BY) -> pd.DataFrame:
        """Window x variant, and NaN for a method that did not run the task."""
        if (score, task) not in self._by_window.index:
            return pd.DataFrame(columns=list(self.groups), dtype=float)
        return self._by_window.loc[score].loc[task]

    def case_ratios(
        self, task: str, variant: str, reference: str, score: str = RANKED_BY
    ) -> pd.Series:
        """By window, the largest first and not clipped. Empty unless both methods ran the task."""
        losses = self.case_losses(task, score)
        return loss_ratios(losses[variant], losses[reference], _NO_LOSS)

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

    def _mean_ratio(self, log_ratios: pd.Series) -> Interval:
        """The geometric mean over data sets, from a clipped log ratio for each task."""
        limit = np.log(LARGEST_RATIO)
        means = log_ratios.clip(-limit, limit).groupby(self.data_sets).mean()
        return _exponential(np.clip(mean_interval(means), -limit, limit))

    def ratio(
        self,
        variant: str,
        reference: str,
        score: str = RANKED_BY,
        tasks: Iterable[str] | None = None,
    ) -> Interval:
        """The geometric mean of one method's score over another's, with its 95% interval.

        It is over those of the `tasks`, or of all, that both methods ran, and NaN if there is none.
        Each data set counts once. For a single simulated task it is `ratio_over_cases`.
        """
        values = self.values(score).loc[list(self.tasks if tasks is None else tasks)]
        ratios = (values[variant] / values[reference]).mask(values[variant] == values[reference], 1)
        ratios = ratios.dropna()
        if ratios.empty:
            return _UNKNOWN
        if len(ratios) == 1 and self.tasks[ratios.index[0]].get("simulated"):
            return self.ratio_over_cases(ratios.index[0], variant, reference, score)
        return self._mean_ratio(np.log(ratios.clip(lower=1 / LARGEST_RATIO)))

    def ratio_over_cases(
        self, task: str, variant: str, reference: str, score: str = RANKED_BY
    ) -> Interval:
        """The geometric mean of a task's `case_ratios`, with its 95% interval.

        Simulated cases are independent. Real windows are treated as a study treats its origins.
        """
        logs = np.log(self.case_ratios(task, variant, reference, score).sort_index())
        design = self.tasks[task]
        if logs.empty:
            return _UNKNOWN
        if design.get("simulated"):
            return _exponential(mean_interval(logs))
        count = independent_windows(logs.index * design["step"], design["horizon"])
        mean, _, margin, _ = estimate_mean(logs, (count - 1) // 2)
        return _exponential([mean, mean - margin, mean + margin])

    def skill(self, score: str) -> dict[str, Interval]:
        """1 less the geometric mean of the ratio to the baseline's score."""
        ratios = {v: self._mean_ratio(logs) for v, logs in self.log_ratios(score).items()}
        return {v: Interval(1 - r.value, 1 - r.high, 1 - r.low) for v, r in ratios.items()}

    def win_rate(self, score: str) -> dict[str, Interval]:
        """The chance of beating another contender on a task. A tie is half a win."""
        ratios = self.log_ratios(score)
        gaps = ratios[self.contenders].to_numpy()[:, None, :] - ratios.to_numpy()[:, :, None]
        itself = ratios.columns.isin(self.contenders)
        wins = np.where(np.abs(gaps) < _TIE, 0.5, gaps > 0).sum(axis=2) - 0.5 * itself
        rivals = len(self.contenders) - itself
        rates = pd.DataFrame(wins / np.where(rivals > 0, rivals, np.nan), ratios.index)
        means = self.by_data_set(rates).to_numpy()
        return dict(zip(self.groups, map(share_interval, means.T), strict=True))

    @cached_property
    def ranked_by(self) -> str:
        """Series that never changed have no scale, and so no scaled score."""
        if not self.losses:
            raise InputError("no task has a score: every outcome is missing, or zero like its past")
        return RANKED_BY if RANKED_BY in self.losses else self.losses[0]

    @cached_property
    def ranking(self) -> list[str]:
        """The contenders, best first. A method that ran no task comes last."""
        skill = self.skill(self.ranked_by)
        idle = {label: len(self.not_run(label)) == len(self.tasks) for label in skill}
        return sorted(self.contenders, key=lambda label: (idle[label], -skill[label].value))

    @property
    def listed(self) -> list[str]:
        """The order of a table's rows. An oracle knows the process, and so is not ranked."""
        return [*self.ranking, *self.oracles]

    @property
    def with_skill(self) -> list[str]:
        """As `listed`, less an oracle whose skill would be partly the baseline's."""
        return [*self.ranking, *(label for label in self.oracles if not self.not_run(label))]

    @cached_property
    def against_best(self) -> dict[str, Estimate]:
        """Each rival's mean log ratio to the leader's score, tested over data sets."""
        means = self.by_data_set(self.log_ratios(self.ranked_by))
        best, *rivals = self.ranking
        freedom, testable = len(means) - 1, len(means) >= FEWEST_INDEPENDENT
        gaps = {v: estimate_mean(means[v] - means[best], freedom, testable) for v in rivals}
        return corrected_for_leader(gaps, means[self.ranking], freedom)

    def mean(self, score: str) -> pd.Series:
        """Over the tasks that each method ran, and that have the score."""
        return self.by_data_set(self.values(score)).mean()

    def coverage_by_flag(self, task: str, variant: str) -> pd.DataFrame:
        """A row for each flag: the `coverage` while it is on, and the number of such `outcomes`.

        It is empty for a run that was stored before this was measured.
        """
        parts = self.tasks[task].get("coverage_by_flag", {}).get(variant, {})
        rows = [(total / weight, weight) for total, weight in parts.values()]
        return pd.DataFrame(rows, list(parts), ["coverage", "outcomes"])

    def weight(self, score: str, task: str, variant: str) -> float:
        """Over all windows. For a coverage, this is the number of outcomes that it rests on."""
        weights = self.results.scores.groupby(["score", "task", "variant"])["weight"].sum()
        return float(weights.get((score, task, variant), 0))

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
