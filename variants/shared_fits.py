"""The published method's variants at one horizon, fitting each shared part once."""

from dataclasses import replace
from typing import Any

from numpy.random import Generator

from wired._types import Floats
from wired.distributions import Distribution, Empirical
from wired.distributions.moves import past_moves, to_level
from wired.published.backtest import Backtest, run_backtest
from wired.published.controls import EXPERT_NAMES, Controls
from wired.published.dependence import chosen_copula, estimate_dependence
from wired.published.experts import expert_library
from wired.published.weighting import combine, expert_weights

Weights = list[dict[str, float]]
_DEPENDENCE_ONLY = ("corr_adapt", "copula", "shrink_alpha", "standardize_stress")
_SAME_CORRELATION = ("copula", "weighting")


class SharedFits:
    def __init__(self, levels: Floats, horizon: int, base: Controls, seed: int) -> None:
        self.levels, self.horizon, self.base, self.seed = levels, horizon, base, seed
        self._backtests: dict[Controls, list[Backtest]] = {}
        self._marginals: dict[Any, tuple[list[Distribution], Weights]] = {}
        self._correlations: dict[Any, Floats] = {}

    def failures(self) -> set[tuple[int, str, str]]:
        """The series, the expert and its error, for each expert dropped from a mixture."""
        return {
            (series, *failure)
            for backtests in self._backtests.values()
            for series, backtest in enumerate(backtests)
            for failure in backtest.failures.items()
        }

    def _backtest(self, controls: Controls) -> list[Backtest]:
        key = replace(self.base, n_testing=controls.n_testing, overlap=controls.overlap)
        if key not in self._backtests:
            experts = expert_library(None, key, self.horizon)
            self._backtests[key] = [
                run_backtest(series, self.horizon, experts, key, self.seed)
                for series in self.levels.T
            ]
        return self._backtests[key]

    def _mixtures(
        self, controls: Controls, experts: tuple[str, ...]
    ) -> tuple[list[Distribution], Weights]:
        key = (replace(controls, **{n: getattr(self.base, n) for n in _DEPENDENCE_ONLY}), experts)
        if key not in self._marginals:
            backtests = [backtest.only(experts) for backtest in self._backtest(controls)]
            for backtest in backtests:
                if not backtest.records:
                    raise ArithmeticError(f"every expert failed: {backtest.failures}")
            weights = [expert_weights(backtest, controls) for backtest in backtests]
            mixtures = [combine(*pair, controls) for pair in zip(backtests, weights, strict=True)]
            self._marginals[key] = mixtures, weights
        return self._marginals[key]

    def draw(
        self, method: str, options: dict[str, Any], draws: int, rng: Generator
    ) -> tuple[Floats, Weights]:
        """Levels, draw x series, and each series' weights."""
        options = dict(options)
        experts = tuple(options.pop("experts", EXPERT_NAMES))
        controls = replace(self.base, **options)
        moves = past_moves(self.levels, self.horizon, controls.mode, controls.overlap)
        if method == "bootstrap":
            marginals: list[Distribution] = [Empirical(series) for series in moves.T]
            weights: Weights = []
        else:
            marginals, weights = self._mixtures(controls, experts)
        key = tuple(sorted(item for item in options.items() if item[0] not in _SAME_CORRELATION))
        if key not in self._correlations:
            self._correlations[key] = estimate_dependence(moves, controls).correlation
        correlation = self._correlations[key]
        future = chosen_copula(controls).moves([marginals], [correlation], draws, rng)[0]
        return to_level(future, self.levels[-1], controls.mode), weights
