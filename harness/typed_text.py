"""Settings as they were typed. YAML and Snakemake would both read `2024_01` as 202401."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

import yaml

from wired.cli.bench import parse_settings


class TextLoader(yaml.SafeLoader):
    """Leaves `no` and `2024_01` as text, for a schema to type."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [rule for rule in rules if rule[0].endswith((":merge", ":null"))]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def typed_config(files: Iterable[Path], entries: Iterable[str]) -> dict[str, Any]:
    """From Snakemake's `--configfile` and `--config`, merged as it merges them."""
    from snakemake.common import parse_key_value_arg
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    config: dict[str, Any] = {}
    for file in files:
        text = file.read_text(encoding="utf-8")
        # JSON quotes its text, and a template's values are computed.
        has_types = file.suffix == ".json" or "__use_yte__" in text
        update_config(config, load_configfile(file) if has_types else yaml.load(text, TextLoader))
    update_config(config, parse_settings("=".join(parse_key_value_arg(e, "")) for e in entries))
    return config
