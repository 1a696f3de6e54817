"""Cases on disk."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from dgps.cases import Case, CaseHistory, CaseId, Replay, State
from dgps.inputs import Inputs
from harness.archive import Record, read_records, write_records

# The parts of a case that hold no arrays, and are stored as lists.
_PLAIN_PARTS = {"id": CaseId, "state": State, "replay": Replay}


def _fields(part: Any) -> Record:
    return {field.name: getattr(part, field.name) for field in fields(part)}


def _record(case: Case) -> Record:
    """Flat, because only a record's own values may be arrays."""
    record = _fields(case) | _fields(case.history) | _fields(case.history.inputs)
    del record["history"], record["inputs"]
    drivers = record["drivers"]
    record |= {f"driver{k}": driver.values for k, driver in enumerate(drivers)}
    record["drivers"] = [(driver.name, driver.categories) for driver in drivers]
    return record | {key: record[key] and astuple(record[key]) for key in _PLAIN_PARTS}


def _drivers(record: Record) -> Iterator[Any]:
    for k, (name, categories) in enumerate(record["drivers"]):
        from wired.data.drivers import Driver  # brings pandas, which most jobs do without

        yield Driver(name, record[f"driver{k}"], tuple(categories))


def _case(record: Record) -> Case:
    def build(kind: Any) -> Any:
        return kind(**{field.name: record[field.name] for field in fields(kind)})

    record["drivers"] = tuple(_drivers(record))
    record["inputs"] = build(Inputs)
    record["history"] = build(CaseHistory)
    record |= {key: record[key] and kind(*record[key]) for key, kind in _PLAIN_PARTS.items()}
    return build(Case)


def write_cases(cases: Iterable[Case], path: Path) -> None:
    write_records(map(_record, cases), path)


def read_cases(path: Path) -> Iterator[Case]:
    return map(_case, read_records(path))
