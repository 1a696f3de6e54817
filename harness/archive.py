"""Records of arrays and JSON values in one .npz file, streamed, and never pickled."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wired.files import atomic_path

Record = dict[str, Any]
_INDEX = "index.json"


def write_records(records: Iterable[Record], path: Path) -> None:
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        index = []
        for number, record in enumerate(records):
            arrays = [key for key, value in record.items() if isinstance(value, np.ndarray)]
            for key in arrays:
                with archive.open(f"{number}/{key}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, record[key], allow_pickle=False)
            index.append([arrays, {k: v for k, v in record.items() if k not in arrays}])
        archive.writestr(_INDEX, json.dumps(index))


def read_records(path: Path) -> Iterator[Record]:
    with zipfile.ZipFile(path) as archive:
        for number, (arrays, plain) in enumerate(json.loads(archive.read(_INDEX))):
            record = dict(plain)
            for key in arrays:
                with archive.open(f"{number}/{key}.npy") as member:
                    record[key] = np.lib.format.read_array(member, allow_pickle=False)
            yield record
