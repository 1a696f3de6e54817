"""From the names that the user gives to series."""

import difflib
from collections import defaultdict

from wired.data.ragged import list_names
from wired.errors import InputError
from wired.reading.options import Options, count, option, quote
from wired.reading.series import Offer, Series
from wired.reading.words import clean_name

# Names are looked up at this level, and labels at their position in `Series.labels`.
_NAME = -1
_Index = dict[str, dict[int, list[Series]]]


def select(offer: Offer, options: Options) -> list[Series]:
    if options.columns is None:
        return _all_but_asides(offer, options)
    index = _index(offer.series)
    levels: dict[int, list[Series]] = defaultdict(list)
    order = []
    for entry in options.columns:
        for name in _split(clean_name(entry), index, offer.series):
            found = index.get(name) or index[name.casefold()]
            level = min(found)
            levels[level] += found[level]
            order += found[level]
    if not order:
        raise InputError(f"{option('columns')} names no series")
    named = set(levels.pop(_NAME, []))
    # "Close" with "AAPL" means the series that are both; "France" with "JPN" means either.
    groups = [set(group) for group in levels.values()]
    labelled = (set.intersection(*groups) or set.union(*groups)) if groups else set()
    wanted = {one for one in labelled if one.aside is None} or labelled
    return [one for one in dict.fromkeys(order) if one in named or one in wanted]


def _all_but_asides(offer: Offer, options: Options) -> list[Series]:
    chosen = [one for one in offer.series if one.aside is None]
    left_out = [
        f"{count(len(names), 'column')} {reason}: {list_names(names)}"
        for reason, names in offer.asides.items()
    ]
    if not chosen:
        raise InputError(
            f"found no column of numbers to forecast, only {'; '.join(left_out) or 'dates'}"
        )
    for columns in left_out:
        options.note(f"left out {columns}")
    return chosen


def _index(series: list[Series]) -> _Index:
    exact: _Index = defaultdict(lambda: defaultdict(list))
    folded: _Index = defaultdict(lambda: defaultdict(list))
    for one in series:
        for level, label in enumerate((one.name, *one.labels), _NAME):
            if label:
                exact[label][level].append(one)
                folded[label.casefold()][level].append(one)
    return {**folded, **exact}


def _split(entry: str, index: _Index, series: list[Series]) -> list[str]:
    """Split at commas, except where they belong to a name."""
    pieces, names = entry.split(","), []
    while pieces:
        for end in range(len(pieces), 0, -1):
            name = ",".join(pieces[:end]).strip()
            if name in index or name.casefold() in index:
                names.append(name)
                break
        else:
            if name:
                raise _unknown(name, series)
        pieces = pieces[end:]
    return names


def _unknown(name: str, series: list[Series]) -> InputError:
    names = [one.name for one in series if one.aside != "of text"]
    close = difflib.get_close_matches(name, names[:10_000], n=3)
    guess = f" (did you mean {' or '.join(map(quote, close))}?)" if close else ""
    return InputError(
        f"there is no series {quote(name)}{guess}; {option('columns')} can be {list_names(names)}"
    )
