"""The versions of the file of modes."""

import json
from typing import Any

import pandas as pd

from .._results.formats import Format, State
from ._table import table_state


def _type_the_metadata(state: State) -> State:
    """Version 1 wrote whatever JSON lacks as text, and only the columns' types."""
    origin = json.loads(state["origin"])
    if (old := origin.get("metadata")) is None:
        return state
    columns = {_label(each["name"]): _read_column(each) for each in old["columns"]}
    table = pd.DataFrame(columns, pd.RangeIndex(len(old["index"])))
    table.index = pd.Index([_label(each) for each in old["index"]])
    origin["metadata"] = table_state(table)
    return state | {"origin": json.dumps(origin)}


def _label(value: Any) -> Any:
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _read_column(column: State) -> pd.Series:
    values = pd.Series(column["values"], dtype=object)
    dtype = column["dtype"]
    try:
        if isinstance(dtype, list):
            return values.astype(pd.CategoricalDtype(*dtype))
        if dtype.startswith("interval"):
            return _read_intervals(values, pd.IntervalDtype(dtype))
        return values.astype(dtype)
    except (TypeError, ValueError):  # the text is all that the file has
        return values


def _read_intervals(texts: pd.Series, dtype: pd.IntervalDtype) -> pd.Series:
    """Parse the likes of ``(0, 1]``."""
    ends = texts.str.extract(r"^.(.*), (.*).$")
    left = ends[0].astype(dtype.subtype)
    right = ends[1].astype(dtype.subtype)
    return pd.Series(pd.arrays.IntervalArray.from_arrays(left, right, dtype.closed))


FORMAT = Format("modes", migrations=(_type_the_metadata,))
