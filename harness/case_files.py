"""Cases on disk."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, fields
from pathlib import Path

from dgps.cases import Case, CaseId, History, State
from harness.archive import Record, read_records, write_records


def _record(case: Case) -> Record:
    record = vars(case) | {"id": astuple(case.id), "state": case.state and astuple(case.state)}
    history = record.pop("history")
    return record | {field.name: getattr(history, field.name) for field in fields(History)}


def write_cases(cases: Iterable[Case], path: Path) -> None:
    write_records(map(_record, cases), path)


def read_cases(path: Path) -> Iterator[Case]:
    for record in read_records(path):
        history = History(**{field.name: record.pop(field.name) for field in fields(History)})
        identity, state = CaseId(*record.pop("id")), record.pop("state")
        yield Case(identity, history, state=state and State(*state), **record)
