"""A run's settings: the shipped defaults, the mode's sizes and the user's overrides, checked."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from wired.errors import InputError
from wired.published.controls import rows_needed

ROOT = Path(__file__).resolve().parents[1]
Settings = dict[str, Any]

_SYNTHETIC_ONLY = ("dgps", "replicates", "train_length", "evaluation_draws", "real_horizons")


def _config_file(name: str) -> dict[str, Any]:
    return yaml.safe_load((ROOT / "config" / name).read_text(encoding="utf-8"))


def _coerce(value: Any, rule: dict[str, Any]) -> Any:
    """Undo the command line's guesses: it gives list items as text, and `2024` as a number."""
    types = rule.get("type", [])
    types = [types] if isinstance(types, str) else types
    if "null" in types and value in (None, "null", "None"):
        return None
    if "array" in types:
        if isinstance(value, str) and rule["items"].get("type") != "string":
            value = value.split(",")
        items = value if isinstance(value, list | tuple) else [value]
        return [_coerce(item, rule["items"]) for item in items]
    if "integer" in types and re.fullmatch(r"\s*[0-9]+(\.0)?\s*", str(value)):
        return int(str(value).partition(".")[0])
    if "string" in types and isinstance(value, int | float | Path):
        return str(value)
    return value


def _labelled(forecasters: Any) -> Any:
    """Without a label, a forecaster goes by its `module:function`."""
    if isinstance(forecasters, str):
        forecasters = forecasters.split(",")
    if isinstance(forecasters, list):
        return {str(name): name for name in forecasters}
    if isinstance(forecasters, Mapping):
        return {str(label): name for label, name in forecasters.items()}
    return forecasters


def _checked(values: Mapping[str, Any]) -> Settings:
    rules = _config_file("config.schema.yaml")["properties"]
    checked = {}
    for key, given in values.items():
        if key not in rules:
            raise InputError(f"there is no setting {key!r}; the settings are {', '.join(rules)}")
        checked[key] = _labelled(given) if key == "forecasters" else _coerce(given, rules[key])
        if not Draft202012Validator(rules[key]).is_valid(checked[key]):
            raise InputError(f"{key} must be {rules[key]['description']}; got {given!r}")
    return checked


def _check_together(settings: Settings, overrides: Settings) -> None:
    if settings["data"] is not None:
        for key in _SYNTHETIC_ONLY:
            if key in overrides:
                raise InputError(f"{key} does not apply to a study of data; use origins, horizons")
        return
    for key in ("columns", "reader"):
        if settings[key]:
            raise InputError(f"{key} applies to a file; name one with data")
    longest = max(settings["horizons"])
    if settings["train_length"] < rows_needed(longest):
        raise InputError(
            f"horizon {longest} needs a train_length of at least {rows_needed(longest)}; "
            f"got {settings['train_length']}"
        )


def resolve(overrides: Mapping[str, Any]) -> Settings:
    given = _checked(overrides)
    chosen = _checked(_config_file("config.yaml")) | given
    sizes = _config_file("modes.yaml")[chosen["mode"]]
    data_origins = sizes.pop("data_origins")
    if chosen["data"] is not None:
        sizes["origins"] = data_origins
    settings = _checked(sizes) | chosen
    _check_together(settings, given)
    settings["outdir"] = settings["outdir"] or f"results/{settings['mode']}"
    for key in ("horizons", "real_horizons"):
        settings[key] = sorted(settings[key])
    if settings["data"] is not None:
        settings = {key: value for key, value in settings.items() if key not in _SYNTHETIC_ONLY}
    return settings
