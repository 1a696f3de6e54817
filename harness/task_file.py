"""A task file's entries, checked key by key. docs/tasks.md describes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from dgps.inputs import KINDS
from harness.settings import Settings, checked_keys
from harness.typed_text import TextLoader
from wired.errors import InputError

_DEFAULTS: Settings = {"reader": {}, "windows": 1, "align": "dates"} | dict.fromkeys(
    [*KINDS, "dataset", "columns", "step", "season", "scale_season", "history"]
)


class _TaskLoader(TextLoader):
    """Refuses a repeated key."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        keys = [key.value for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            names = [f"task {value.value!r}: " for key, value in node.value if key.value == "name"]
            where = names[0] if names else f"line {node.start_mark.line + 1}: "
            raise InputError(f"{where}{repeated[0]} is given twice")
        return node


@contextmanager
def blaming(what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _entries(file: Path) -> list[Any]:
    try:
        content = yaml.load(file.read_bytes(), _TaskLoader)
    except OSError as error:
        raise InputError(f"the task file cannot be read ({error.strerror})") from None
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML: {' '.join(str(error).split())}") from None
    entries = content.get("tasks") if isinstance(content, dict) else None
    if not isinstance(entries, list) or not entries:
        raise InputError("it must have the key tasks, with a list of tasks under it")
    if others := [key for key in content if key != "tasks"]:
        raise InputError(f"its only key is tasks; move {others[0]!r} into a task or to --config")
    return entries


def read_task_file(file: Path) -> list[Settings]:
    """Each task with every key."""
    tasks: dict[str, Settings] = {}
    for number, entry in enumerate(_entries(file), 1):
        name = entry.get("name") if isinstance(entry, dict) else None
        with blaming(f"task {name!r}" if name else f"task {number}"):
            if not isinstance(entry, dict):
                raise InputError("it must be a mapping with the keys name, data and horizon")
            task = _DEFAULTS | checked_keys(entry, "task.schema.yaml", "key")
            if tasks.setdefault(task["name"], task) is not task:
                raise InputError("name is that of an earlier task; give each its own")
    return list(tasks.values())
