"""Epochs' metadata as plain values, and back.

pandas' own JSON rounds numbers and guesses types. Here a value that JSON lacks is
written as ``{"type": name, "parts": [...]}``.
"""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._results.formats import State


class _Type(NamedTuple):
    """How to take a kind of value apart, and to build it from the parts."""

    cls: Any
    split: Callable[[Any], list[Any]]
    build: Callable[..., Any]


def _split_timestamp(time: pd.Timestamp) -> list[Any]:
    return [time.to_datetime64(), None if time.tz is None else str(time.tz)]


def _build_timestamp(utc: np.datetime64, zone: str | None) -> pd.Timestamp:
    time = pd.Timestamp(utc)
    return time if zone is None else time.tz_localize("UTC").tz_convert(zone)


def _split_array(array: Any) -> list[Any]:
    values = array.astype("int64") if array.dtype.kind in "mM" else array
    return [np.ravel(values).tolist(), str(array.dtype), list(array.shape)]


def _build_array(values: list[Any], dtype: str, shape: list[int]) -> np.ndarray:
    return _objects(values).astype(dtype).reshape(shape)


def _as_text(cls: type, parse: Callable[[str], Any]) -> _Type:
    return _Type(cls, lambda value: [str(value)], parse)


# Files hold these names. A subclass comes before its base.
_TYPES = {
    "NA": _Type(type(pd.NA), lambda _: [], lambda: pd.NA),
    "NaT": _Type(type(pd.NaT), lambda _: [], lambda: pd.NaT),
    "timestamp": _Type(pd.Timestamp, _split_timestamp, _build_timestamp),
    "duration": _Type(pd.Timedelta, lambda x: [x.to_timedelta64()], pd.Timedelta),
    "period": _Type(pd.Period, lambda x: [str(x), x.freqstr], pd.Period),
    "interval": _Type(pd.Interval, lambda x: [x.left, x.right, x.closed], pd.Interval),
    "array": _Type(np.ndarray, _split_array, _build_array),
    "scalar": _Type(np.generic, _split_array, lambda *x: _build_array(*x)[()]),
    "datetime": _as_text(dt.datetime, dt.datetime.fromisoformat),
    "date": _as_text(dt.date, dt.date.fromisoformat),
    "time": _as_text(dt.time, dt.time.fromisoformat),
    "timedelta": _Type(
        dt.timedelta, lambda x: [x.days, x.seconds, x.microseconds], dt.timedelta
    ),
    "complex": _Type(complex, lambda x: [x.real, x.imag], complex),
    "decimal": _as_text(Decimal, Decimal),
    "path": _as_text(Path, Path),
    "bytes": _Type(bytes, lambda x: [x.hex()], bytes.fromhex),
    "tuple": _Type(tuple, list, lambda *items: items),
    "set": _Type(set, list, lambda *items: set(items)),
    "dict": _Type(dict, lambda x: list(x.items()), lambda *items: dict(items)),
}


def table_state(table: pd.DataFrame) -> State:
    """Describe a table, refusing one that would not come back whole."""
    return {
        "index": _index_state(table.index, "index"),
        "names": _index_state(table.columns, "column names"),
        "columns": [
            _checked_state(column, f"column {name!r}") for name, column in table.items()
        ],
    }


def table_from_state(state: State) -> pd.DataFrame:
    """Undo :func:`table_state`."""
    index = _build_index(state["index"])
    columns = {at: _build_series(each) for at, each in enumerate(state["columns"])}
    table = pd.DataFrame(columns, pd.RangeIndex(len(index)))
    table.index = index
    table.columns = _build_index(state["names"])
    return table


def _checked_state(values: pd.Series | pd.Index, what: str) -> State:
    """Describe a column, and read it back to be sure."""
    refusal = ValueError(
        f"The metadata's {what} ({values.dtype}) cannot be saved so that it reads back "
        "the same. Turn it into numbers or text in the Epochs' metadata, or drop it, "
        "before you compute the modes."
    )
    original = pd.Series(values, dtype=values.dtype).reset_index(drop=True)
    try:
        state = _series_state(original, what)
        is_same = _build_series(state).equals(original)
    except (KeyError, TypeError, ValueError) as error:
        raise refusal from error
    if not is_same:
        raise refusal
    return state


def _index_state(index: pd.Index, what: str) -> State:
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    return {
        "levels": [_checked_state(level, what) for level in levels],
        "names": _encode(list(index.names)),
    }


def _build_index(state: State) -> pd.Index:
    levels = [_build_series(level) for level in state["levels"]]
    names = _decode(state["names"])
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels, names=names)
    return pd.Index(levels[0], dtype=levels[0].dtype).set_names(names)


def _series_state(values: pd.Series, what: str) -> State:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return {
            "codes": values.array.codes.tolist(),
            "categories": _index_state(values.dtype.categories, what),
            "ordered": bool(values.dtype.ordered),
        }
    return {"values": _encode(values.tolist()), "dtype": str(values.dtype)}


def _build_series(state: State) -> pd.Series:
    if "codes" in state:
        dtype = pd.CategoricalDtype(_build_index(state["categories"]), state["ordered"])
        return pd.Series(pd.Categorical.from_codes(state["codes"], dtype=dtype))
    values = _objects(_decode(state["values"]))
    return pd.Series(values, dtype=object).astype(state["dtype"])


def _objects(values: list[Any]) -> np.ndarray:
    """Make one entry of each value, even of a sequence."""
    return np.fromiter(values, object, len(values))


def _encode(value: Any) -> Any:
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, np.longdouble | np.clongdouble):  # Python has no such number
        raise TypeError("A file cannot hold extended precision.")
    for name, kind in _TYPES.items():
        if isinstance(value, kind.cls):
            return {"type": name, "parts": _encode(kind.split(value))}
    raise TypeError(f"A file cannot hold a {type(value).__name__}.")


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if isinstance(value, dict):
        return _TYPES[value["type"]].build(*_decode(value["parts"]))
    return value
