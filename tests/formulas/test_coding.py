import itertools
import math

import numpy as np
import pytest

from bayesrel import DataError
from bayesrel.data.base import checked_columns
from bayesrel.formulas.coding import Coding

TABLE = {
    "Temp (°C)": [85, 85, 105, 105, 125, 125, 85, 125],
    "volts": [10, 20, 10, 20, 10, 20, 15, 15],
    "supplier": ["b10", "A", "b2", "A", "b2", "b10", "b2", "A"],
    "lot": [3, 1, 2, 10, 3, 1, 2, 10],
}


def coded(formula, use=None, weights=None, **changes):
    table = TABLE | changes
    formulas = formula if isinstance(formula, dict) else {"life": formula}
    weights = np.ones(8) if weights is None else np.array(weights, dtype=float)
    return Coding(formulas, checked_columns(table, 8), weights, use, taken=["scale", "beta"])


def names(coding):
    return [coefficient.name for coefficient in coding.coefficients]


def test_columns_are_measured_from_use():
    formula = {"life": "arrhenius(temp, 'C') + supplier", "beta": "log(volts)"}
    coding = coded(formula, {"temp_c": 40, "Volts": "5", "supplier": "B2"})
    assert names(coding) == [
        'arrhenius(temp, "C")',
        "supplier[b2]",
        "supplier[b10]",
        "beta:log(volts)",
    ]
    kelvin, supplier = np.array(TABLE["Temp (°C)"]) + 273.15, np.array(TABLE["supplier"])
    expected = [
        11604.518 * (1 / kelvin - 1 / 313.15),
        (supplier == "b2") - 1,
        supplier == "b10",
        np.log(np.array(TABLE["volts"]) / 5),
    ]
    np.testing.assert_allclose(coding.matrix, expected)
    assert not coding.condition().point.any()
    at = {name: TABLE[name][0] for name in ("Temp (°C)", "volts", "supplier")}
    np.testing.assert_allclose(coding.condition(at).point, coding.matrix[:, 0])


def test_names():
    assert names(coded("supplier:volts"))[0] == "supplier[A]:volts"
    assert names(coded("categorical(lot, 3)")) == [f"categorical(lot)[{i}]" for i in (1, 2, 10)]
    assert names(coded("poly(volts, 2)")) == ["poly(volts, 2)[1]", "poly(volts, 2)[2]"]
    assert names(coded("scale", scale=TABLE["volts"])) == ["life:scale"]
    by_mode = {"Wear:life": "volts", "Wear:beta": "volts"}
    assert names(coded(by_mode)) == ["Wear:volts", "Wear:beta:volts"]


def test_groups():
    coding = coded({"life": "(1 | lot/supplier)", "beta": "(1 | lot)"})
    lot, within, on_beta = coding.groupings
    assert [g.name for g in coding.groupings] == ["lot", "lot:supplier", "beta:lot"]
    assert [lot.levels[i] for i in lot.index] == [str(x) for x in TABLE["lot"]]
    assert within.levels[within.index[0]] == "3:b10" and on_beta.parameter == "beta"
    assert coding.condition().groups == {}
    assert coding.condition({"lot": 10.0}).groups == {"lot": 3, "beta:lot": 3}
    groups = coding.condition({"lot": "1", "supplier": None}).groups
    assert groups == {"lot": 0, "lot:supplier": None, "beta:lot": 0}


def test_row_order_and_counts_change_nothing():
    formula, counts = "volts * supplier + poly(temp, 1)", [1, 2, 1, 3, 1, 1, 2, 1]
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(8), counts))
    columns = checked_columns({name: np.array(x)[rows] for name, x in TABLE.items()}, len(rows))
    counted = coded(formula, weights=counts)
    repeated = Coding({"life": formula}, columns, np.ones(len(rows)))
    assert names(repeated) == names(counted)
    np.testing.assert_allclose(repeated.matrix, counted.matrix[:, rows], atol=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_any_terms_span_what_their_plain_products_do(seed):
    rng = np.random.default_rng(seed)
    rows = 300
    table = {"f": rng.choice(list("abc"), rows), "g": rng.choice(list("uv"), rows)}
    table |= {name: rng.normal(3, 1, rows) for name in "xyz"}
    plain = {name: [table[name] == level for level in set(table[name])] for name in "fg"}
    plain |= {"x": [table["x"]], "y": [table["y"]], "poly(z, 2)": [table["z"], table["z"] ** 2]}
    terms = [rng.choice(list(plain), rng.integers(1, 4), False) for _ in range(rng.integers(1, 9))]
    expected = [np.ones(rows)] + [
        math.prod(parts) for term in terms for parts in itertools.product(*map(plain.get, term))
    ]
    formula = " + ".join(":".join(term) for term in terms)
    coding = Coding({"life": formula}, checked_columns(table, rows), np.ones(rows))
    found = [np.ones(rows), *coding.matrix]
    rank = np.linalg.matrix_rank
    assert len(found) == rank(found) == rank(expected) == rank(found + expected)


@pytest.mark.parametrize(
    ("formula", "changes", "message"),
    [
        ("volts", {"volts": [1, 2, None, 4, 5, 6, 7, 8]}, "Row 3: volts is missing"),
        ("(1|lot)", {"lot": ["a", "b", "a", " ", "a", "a", "b", "b"]}, "Row 4: lot is missing"),
        ("volts", {"volts": [1, 2, np.inf, 4, 5, 6, 7, 8]}, "Row 3: volts is inf"),
        ("volts", {"volts": [1, "2O", 3, 4, 5, 6, 7, 8]}, "Row 2: volts is '2O', though most"),
        ("log(supplier)", {}, r"Row 1: supplier is 'b10', but log\(supplier\) needs a number"),
        ("log('v{}')", {"v{}": range(8)}, "Row 1: v{} is 0, but log needs a number above zero"),
        ("arrhenius(volts, 'K')", {"volts": range(-1, 7)}, "Row 1: .* above absolute zero"),
        ("log(vols)", {}, "Did you mean 'volts'"),
        ("tmp", {}, r"Did you mean 'Temp \(°C\)'"),
        ("temp", {"Temp (K)": range(8)}, "could mean"),
        ("volts", {"volts": [0.1] * 8}, "volts is the same for every unit"),
        ("supplier", {"supplier": ["A"] * 8}, "supplier is A for every unit"),
        ("volts + temp + kv", {"kv": np.array(TABLE["volts"]) / 1e3}, "^volts and kv are confou"),
        ("poly(volts, 3)", {}, r"poly\(volts, 3\)\[3\] are confounded"),
    ],
)
def test_bad_columns(formula, changes, message):
    with pytest.raises(ValueError, match=message):
        coded(formula, **changes)


def test_a_column_of_serial_numbers_is_refused_before_it_is_coded():
    columns = checked_columns({"serial": [f"s{i}" for i in range(2000)]}, 2000)
    with pytest.raises(DataError, match=r"1,999 coefficients.*\(1 \| column\)"):
        Coding({"life": "serial"}, columns, np.ones(2000))


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (None, "depends on supplier. Give the question at={'supplier': 'b10'}"),
        ({"supplier": "b22"}, "Did you mean 'b2'"),
        ({"suplier": "A"}, "Did you mean 'supplier'"),
        ({"supplier": "A", "lot": 1}, "the formula does not use it"),
        ({"supplier": "A", "volts": -1}, "^volts is -1, but log needs"),
        ({"supplier": "A", "volts": [1, 2]}, "one number"),
        ({"supplier": "A", "volts": 1, "Volts": 2}, "twice"),
    ],
)
def test_bad_questions(at, message):
    with pytest.raises(ValueError, match=message):
        coded("log(volts) + supplier", {"volts": 5}).condition(at)


@pytest.mark.parametrize(
    ("formula", "use", "changes", "doubt"),
    [
        ("lot", None, {}, r"categorical(lot)"),
        ("arrhenius(temp, 'K')", None, {}, 'its name says "C"'),
        ("arrhenius(temp, 'C')", {"temp": 313.15}, {}, "If it is kelvin, give 40"),
        ("supplier", None, {"supplier": list("AaBBAABB")}, "'A' and 'a'"),
    ],
)
def test_doubts(formula, use, changes, doubt):
    (found,) = coded(formula, use, **changes).doubts
    assert doubt in found


def test_ordinary_formulas_raise_no_doubt():
    assert coded("arrhenius(temp, 'C') + volts + supplier + (1 | lot)", {"temp": 40}).doubts == []


def test_extrapolation():
    coding = coded("arrhenius(temp, 'C') + log(volts)", {"temp": 100, "volts": 15})

    def judged(**at):
        return coding.extrapolation(coding.condition(at))

    assert judged().note == judged(temp=80, volts=21).note == ""
    assert "Temp (°C) = 40 (tested: 85 to 125)" in judged(temp=40).note
    assert not judged(temp=40).far and judged(volts=0.015).far


def test_a_combination_can_be_an_extrapolation_though_each_value_is_in_range():
    coding = coded("temp + volts", volts=[10, 11, 15, 16, 20, 21, 10, 20])
    note = coding.extrapolation(coding.condition({"temp": 85, "volts": 21})).note
    assert "no unit was tested near this combination" in note
