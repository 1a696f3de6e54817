"""Which methods used a run's drivers, holidays, bounds and totals, in words."""

from collections.abc import Iterable
from typing import Any


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def input_sentences(designs: Iterable[dict[str, Any]]) -> list[str]:
    """From the designs of tasks or of studies. Those stored by earlier releases have no inputs."""
    users: dict[str, dict[str, None]] = {}
    for design in designs:
        for kind in design.get("inputs", ()):
            found = (label for label, used in design["inputs_used"].items() if kind in used)
            users.setdefault(kind, {}).update(dict.fromkeys(found))
    kinds: dict[tuple[str, ...], list[str]] = {}
    for kind, labels in users.items():
        kinds.setdefault(tuple(labels), []).append(kind)
    return [
        f"Only {listed(list(labels))} used the {listed(used)}."
        if labels
        else f"No method used the {listed(used)}."
        for labels, used in kinds.items()
    ]
