"""WIRED+ as a submission to fev-bench. This folder is `models/wired-plus` in a clone of fev."""

from typing import Any

import numpy as np

import wired
from wired.fev import WiredModel


class WiredPlusModel(WiredModel):
    """Takes the arguments of `wired.fev.WiredModel`.

    `trained_on_datasets` stays empty, because the weights were trained on simulated series only.
    """

    model_name = "wired-plus"  # fev finds the class by the name of its folder

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # The first forecast compiles the kernels, which must not count as a task's time.
        levels = 100 + np.random.default_rng(0).standard_normal((72, 2)).cumsum(axis=0)
        wired.forecast(levels, 1, season=12)
