"""Programs rely on every line of public_interface.txt. Lines may be added, never changed."""

import inspect
from pathlib import Path

import yaml

import wired
from wired.cli import build_parser
from wired.fev import WiredModel

ROOT = Path(__file__).parents[1]


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind == parameter.POSITIONAL_OR_KEYWORD
        yield (
            f"{name}: {parameter.replace(annotation=parameter.empty)}"
            + f" @{position}" * by_position
        )


def library(fit):
    yield from (f"wired.{name}" for name in wired.__all__)
    yield from (f"wired.arima.{name}" for name in wired.arima.__all__)
    yield from (f"expert {name}" for name in wired.EXPERTS)
    entry_points = wired.wired, wired.forecast, wired.cross_validate, wired.read_panel
    for function in (*entry_points, wired.load, wired.arima.auto_arima, WiredModel):
        yield from parameters(function.__name__, function)
    yield from (f"ArimaFit.{name}" for name in wired.arima.ArimaFit.__dataclass_fields__)
    for name in (name for name in dir(fit) if not name.startswith("_")):
        yield f"Forecast.{name}"
        if inspect.ismethod(getattr(fit, name)):
            yield from parameters(f"Forecast.{name}", getattr(fit, name))
    for name in ("pdf", "cdf", "ppf", "rvs", "crps"):
        yield from parameters(f"marginal.{name}", getattr(fit.marginal("s0", 1), name))


def commands():
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"wired {name} {flag}"
                yield from (f"wired {name} {flag} {choice}" for choice in action.choices or ())
    schema = yaml.safe_load((ROOT / "config/config.schema.yaml").read_text())
    yield from (f"config {key}" for key in schema["properties"])


def test_names_signatures_flags_and_config_keys_are_as_pinned(walks):
    pinned = set(Path(__file__).with_name("public_interface.txt").read_text().splitlines())
    found = {*library(wired.forecast(walks(), method="bootstrap")), *commands()}
    assert not pinned - found, "released programs may use these"
    assert not found - pinned, "pin these, or keep them private"
