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
# The inputs that are columns of values, and what the keys of their arrays start with.
_COLUMNS = {"drivers": "driver", "indicators": "indicator"}


def _fields(part: Any) -> Record:
    return {field.name: getattr(part, field.name) for field in fields(part)}


def _record(case: Case) -> Record:
    """Flat, because only a record's own values may be arrays."""
    record = _fields(case) | _fields(case.history) | _fields(case.history.inputs)
    del record["history"], record["inputs"]
    for kind, prefix in _COLUMNS.items():
        record |= {f"{prefix}{k}": column.values for k, column in enumerate(record[kind])}
        record[kind] = [(column.name, column.categories) for column in record[kind]]
    return record | {key: record[key] and astuple(record[key]) for key in _PLAIN_PARTS}


def _columns(record: Record, kind: str) -> Iterator[Any]:
    for k, (name, categories) in enumerate(record.get(kind, ())):
        from wired.data.drivers import Driver  # brings pandas, which most jobs do without

        yield Driver(name, record[f"{_COLUMNS[kind]}{k}"], tuple(categories))


def _case(record: Record) -> Case:
    def build(kind: Any) -> Any:
        return kind(
            **{field.name: record[field.name] for field in fields(kind) if field.name in record}
        )

    record |= {kind: tuple(_columns(record, kind)) for kind in _COLUMNS}
    record["inputs"] = build(Inputs)
    record["history"] = build(CaseHistory)
    record |= {key: record[key] and kind(*record[key]) for key, kind in _PLAIN_PARTS.items()}
    return build(Case)


def write_cases(cases: Iterable[Case], path: Path) -> None:
    write_records(map(_record, cases), path)


def read_cases(path: Path) -> Iterator[Case]:
    return map(_case, read_records(path))
