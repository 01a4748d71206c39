"""Readings in a form that can be compared, and the advice in a message as options."""

import ast
import collections
import re
import warnings

import numpy as np

import bayesrel as br

_VALUE = r"""(?:None|True|False|\d+|'[^']*'|"[^"]*"|\[[^\]]*\])"""
_ADVICE = re.compile(rf"((?:\w+={_VALUE}(?:, )?)+) \((--(?:'[^']*'|[^)'])*)\)")


def lives(rows):
    """The number of units by their bounds, from data or from rows of lower, upper and count."""
    if isinstance(rows, br.LifeData):
        rows = zip(rows.lower, rows.upper, rows.count)
    found = collections.Counter()
    for lower, upper, count in rows:
        found[round(float(lower), 6), round(float(upper), 6)] += int(count)
    return +found


def systems(data):
    """Each system's failure ages and end."""
    frame = data.to_frame()
    return [
        [np.round(rows["time"][rows["event"] == 1], 6).tolist(), round(rows["time"].max(), 6)]
        for _, rows in frame.groupby("system", sort=False)
    ]


def attempt(read, source, **options):
    """The data, or None if they were refused, and every message."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = read(source, **options)
        except br.DataError as error:
            return None, [str(error)]
    assert [str(warning.message) for warning in caught] == list(data.warnings)
    assert all(issubclass(warning.category, br.DataWarning) for warning in caught)
    return data, list(data.warnings)


def advice(message):
    """Each set of options that a message offers, with its words on the command line."""
    found = []
    for python, flags in _ADVICE.findall(message):
        call = ast.parse(f"f({python})", mode="eval").body
        found.append(({word.arg: ast.literal_eval(word.value) for word in call.keywords}, flags))
    return found
