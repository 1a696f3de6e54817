"""Methods compared over tasks. A data set counts once, however many tasks use it."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd

from scoring.headline import Headline, headline
from scoring.inference import TIE, Estimate, Units, corrected_for_leader, holm
from scoring.intervals import Interval, share_interval
from scoring.result_format import ablations_by_method, driver_pairs
from scoring.tail import loss_ratios
from scoring.task_results import TaskResults
from wired._types import Floats, Mask
from wired.errors import InputError

RANKED_BY = "sql"
# One task on which a method or the baseline is nearly perfect must not decide a mean.
LARGEST_RATIO = 100.0
# As a share of the reference's typical loss. It keeps a ratio finite where a loss is zero.
_NO_LOSS = 1e-4
_UNKNOWN = Estimate(np.nan, np.nan, np.nan, worse=0, better=0, p=1.0)


def _as_ratio(logs: Interval | Estimate) -> Interval:
    return Interval(*np.exp(logs[:3]).tolist())


def _compared(log_ratios: pd.Series, units: Units | None = None) -> Estimate:
    """Compare two methods by their log ratio in each of the `units`, by default unrelated ones."""
    if log_ratios.empty:
        return _UNKNOWN
    logs = log_ratios.mask(log_ratios.abs() < TIE, 0.0)
    return (units or Units.unrelated(len(logs))).difference(logs, 0.0)


def _without_folders(name: str, names: pd.Series) -> str:
    """Shorten a data set that is named by an absolute path, as far as the other `names` allow."""
    path = PurePath(name)
    others = [PurePath(other).parts for other in set(names) - {name}]
    for count in range(1, len(path.parts) if path.is_absolute() else 0):
        if all(other[-count:] != path.parts[-count:] for other in others):
            return "/".join(path.parts[-count:])
    return name


def win_shares(losses: Floats, contending: Mask) -> Floats:
    """Task x method: the share of the other contenders that it beats. A tie is half a win.

    `losses` is task x method, in logs, and `contending` marks the methods that count as rivals.
    """
    gaps = losses[:, None, contending] - losses[:, :, None]
    wins = np.where(np.abs(gaps) < TIE, 0.5, gaps > 0).sum(axis=2) - 0.5 * contending
    rivals = contending.sum() - contending
    return wins / np.where(rivals > 0, rivals, np.nan)


def _pooled(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    sums = rows.groupby(keys, sort=False)[["total", "weight"]].sum()
    return sums["total"] / sums["weight"].where(sums["weight"] > 0)


class Leaderboard:
    """Where a method could not run a task, the means give it the baseline's score there."""

    def __init__(self, results: TaskResults) -> None:
        self.results, manifest = results, results.manifest
        self.tasks, self.baseline = manifest["tasks"], manifest["baseline"]
        groups = {variant["label"]: variant["group"] for variant in manifest["variants"]}
        # The crossed variants of a factorial study have scores, but no place in the ranking.
        self.labels = list(groups)
        self.groups = {label: group for label, group in groups.items() if group != "crossed"}
        self.score_labels = {name: score["label"] for name, score in manifest["scores"].items()}
        stored = pd.Series({name: task["dataset"] for name, task in self.tasks.items()})
        self.data_sets = stored.map({name: _without_folders(name, stored) for name in stored})
        self.oracles = [label for label, group in self.groups.items() if group == "oracle"]
        self.contenders = [label for label in self.groups if label not in self.oracles]
        # Each maps a method to the reference that its cases are compared with.
        self.oracle_of = {label: oracle for oracle in self.oracles for label in self.contenders}
        self.without_drivers = driver_pairs(manifest)
        self.focus: str | None = manifest.get("focus")

    @cached_property
    def by_task(self) -> pd.DataFrame:
        """A row for each task and variant: its scores, its seconds, and why it did not run."""
        rows = pd.MultiIndex.from_product([self.tasks, self.labels], names=["task", "variant"])
        table = _pooled(self.results.scores, ["task", "variant", "score"]).unstack()
        table = table.reindex(index=rows, columns=list(self.score_labels))
        if "variogram" in table:
            alone = [self.tasks[task]["series"] == 1 for task, _ in rows]
            table.loc[alone, "variogram"] = np.nan
        table["seconds"] = self.results.seconds.groupby(["task", "variant"])["seconds"].sum()
        table["not_run"] = [self.tasks[task]["not_run"].get(label, "") for task, label in rows]
        return table

    def values(self, column: str, crossed: bool = False) -> pd.DataFrame:
        """Task x variant, with the `crossed` variants only on request."""
        labels = self.labels if crossed else list(self.groups)
        return self.by_task[column].unstack().loc[list(self.tasks), labels]

    @cached_property
    def _by_window(self) -> pd.DataFrame:
        """The rows are score x task x window, and the columns variants."""
        values = _pooled(self.results.scores, ["score", "task", "window", "variant"])
        return values.unstack().reindex(columns=self.labels).sort_index()

    def case_losses(self, task: str, score: str = RANKED_BY) -> pd.DataFrame:
        """Window x variant, and NaN for a method that did not run the task."""
        if (score, task) not in self._by_window.index:
            return pd.DataFrame(columns=self.labels, dtype=float)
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

    def task_ratios(self, variant: str, reference: str, score: str = RANKED_BY) -> pd.Series:
        """One method's score over another's, clipped, on each task that both of them ran."""
        values = self.values(score, crossed=True)
        ratios = (values[variant] / values[reference]).mask(values[variant] == values[reference], 1)
        return ratios.dropna().clip(1 / LARGEST_RATIO, LARGEST_RATIO)

    def log_ratio(
        self,
        variant: str,
        reference: str,
        score: str = RANKED_BY,
        tasks: Iterable[str] | None = None,
    ) -> Estimate:
        """The mean log of one method's score over another's, with its interval and sign test.

        It is over those of the `tasks`, or of all, that both methods ran, and NaN if there is none.
        The units are the data sets, or the cases if there is only one task and it is simulated.
        """
        ratios = self.task_ratios(variant, reference, score)
        ratios = ratios if tasks is None else ratios.filter(items=list(tasks))
        if len(ratios) == 1 and self.tasks[ratios.index[0]].get("simulated"):
            return self._over_cases(ratios.index[0], variant, reference, score)
        return _compared(np.log(ratios).groupby(self.data_sets).mean())

    def ratio(
        self,
        variant: str,
        reference: str,
        score: str = RANKED_BY,
        tasks: Iterable[str] | None = None,
    ) -> Interval:
        """The geometric mean of one method's score over another's, as `log_ratio` takes it."""
        return _as_ratio(self.log_ratio(variant, reference, score, tasks))

    def _units(self, task: str, windows: pd.Index) -> Units:
        """Simulated cases are independent, and real windows may overlap."""
        design = self.tasks[task]
        if design.get("simulated"):
            return Units.unrelated(len(windows))
        return Units.of_origins(windows * design["step"], design["horizon"])

    def _over_cases(self, task: str, variant: str, reference: str, score: str) -> Estimate:
        logs = np.log(self.case_ratios(task, variant, reference, score).sort_index())
        return _compared(logs, self._units(task, logs.index))

    def paired(self, variant: str, reference: str, score: str) -> Estimate:
        """Compare two methods as `log_ratio` does, but over the windows if the run has one task.

        It is then the log of the ratio of their mean scores. A mean of the windows' log ratios
        would favour a method whose intervals are too narrow.
        """
        if len(self.tasks) > 1:
            return self.log_ratio(variant, reference, score)
        (task,) = self.tasks
        losses = self.case_losses(task, score).dropna(subset=[variant, reference])
        if not losses[reference].any():
            return _UNKNOWN
        change = self._units(task, losses.index).relative(losses[variant], losses[reference])
        value, low, high = np.log(np.maximum(np.add(1, change[:3]), 1 / LARGEST_RATIO)).tolist()
        return change._replace(value=value, low=low, high=high)

    def focus_against_rivals(self, score: str) -> dict[str, Estimate]:
        """The focus's mean log ratio to each other contender's score, apart from its own ablations.

        The focus was named before the run, so Holm's correction for the rivals is enough.
        """
        assert self.focus
        own = {self.focus, *ablations_by_method(self.results.manifest).get(self.focus, ())}
        rivals = [label for label in self.ranking if label not in own]
        return holm({rival: self.paired(self.focus, rival, score) for rival in rivals})

    def ratio_over_cases(
        self, task: str, variant: str, reference: str, score: str = RANKED_BY
    ) -> Interval:
        """The geometric mean of a task's `case_ratios`, with its 95% interval.

        Simulated cases are independent. Real windows are treated as a study treats its origins.
        """
        return _as_ratio(self._over_cases(task, variant, reference, score))

    def skill(self, score: str) -> dict[str, Interval]:
        """1 less the geometric mean of the ratio to the baseline's score."""
        means = self.by_data_set(self.log_ratios(score))
        ratios = {variant: _as_ratio(_compared(logs)) for variant, logs in means.items()}
        return {v: Interval(1 - r.value, 1 - r.high, 1 - r.low) for v, r in ratios.items()}

    def headline(self, variant: str, reference: str) -> Headline:
        """One method's ranked score over another's, from the same ratios as their skills."""
        logs = self.log_ratios(self.ranked_by)
        return headline(np.exp(logs[variant] - logs[reference]), self.data_sets)

    def win_rate(self, score: str) -> dict[str, Interval]:
        """The chance of beating another contender on a task. A tie is half a win."""
        logs = self.log_ratios(score)
        shares = win_shares(logs.to_numpy(), logs.columns.isin(self.contenders))
        means = self.by_data_set(pd.DataFrame(shares, logs.index)).to_numpy()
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
        """Each rival's mean log ratio to the leader's score, tested over data sets.

        A method that ran no task is no rival.
        """
        means = self.by_data_set(self.log_ratios(self.ranked_by))
        best, *others = self.ranking
        rivals = [label for label in others if len(self.not_run(label)) < len(self.tasks)]
        return corrected_for_leader({v: _compared(means[v] - means[best]) for v in rivals})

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
        return float(self._weights.get((score, task, variant), 0))

    @cached_property
    def _weights(self) -> pd.Series:
        return self.results.scores.groupby(["score", "task", "variant"])["weight"].sum()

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
