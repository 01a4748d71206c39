import numpy as np
import pytest

from bayesrel.formulas.parser import parse
from bayesrel.formulas.terms import term_name


@pytest.mark.parametrize(
    ("text", "terms", "groups"),
    [
        ("1", [], []),
        ("a*b + 1", ["a", "b", "a:b"], []),
        ("a:b + b:a + a + a", ["a", "a:b"], []),
        ("(a + b) * c", ["a", "b", "c", "a:c", "b:c"], []),
        ("a*b*c", ["a", "b", "c", "a:b", "a:c", "b:c", "a:b:c"], []),
        ("arrhenius( t,'c' )+log(v)", ['arrhenius(t, "C")', "log(v)"], []),
        ("poly(log(ksi),2) + inverse(sqrt(x))", ["poly(log(ksi), 2)", "inverse(sqrt(x))"], []),
        ("arrhenius(`Temp (°C)`, C) + 'a + b'", ['arrhenius(Temp (°C), "C")', "a + b"], []),
        ("log + größe + x.1 + “2”", ["log", "größe", "x.1", "2"], []),
        ("x + (1|lot) + (1 | 'test stand') + (1|lot)", ["x"], [("lot",), ("test stand",)]),
        ("(1 | lot/wafer)", [], [("lot",), ("lot", "wafer")]),
    ],
)
def test_terms(text, terms, groups):
    formula = parse(text)
    assert [term_name(term) for term in formula.terms] == terms
    assert list(formula.groups) == groups


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where a column"),
        ("time ~ x", "character 6.*what follows the ~"),
        ("x - 1", "keeps its intercept"),
        ("0 + x", "keeps its intercept"),
        ("x**2", r"poly\(x, 2\)"),
        ("1/x", r"inverse\(x\)"),
        ("a, b", r"Join terms with \+"),
        ("Temp (°C)", "in quotes"),
        ("test stand", "in quotes"),
        ("log(x", "closing bracket"),
        ("log('x)", "never closed"),
        ("arhenius(x, 'C')", "Did you mean 'arrhenius'"),
        ("C(lot)", "Write categorical for C"),
        ("arrhenius(x)", "needs the unit"),
        ("arrhenius(log(x), 'K')", "plain column"),
        ("poly(x, 0)", "degree from 1 to 6"),
        ("log(x, 10)", "just a column"),
        ("log(poly(x, 2))", "cannot stand inside"),
        ("(x | lot)", "slopes that vary"),
        ("x:(1 | lot)", "can only be added"),
        ("(1 | lot) * x", "can only be added"),
        ("(" * 5000 + "x", "nested at most"),
        ("*".join("abcdefghijklmnop"), "more than 1,000 terms"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_says_where_and_why(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


def test_python_is_never_run(tmp_path):
    made = tmp_path / "made"
    code = f"open('{made}', 'w')"
    for text in (code, f"log({code})", f"I({code})", f"{{{code}}}", f"x + (1 | {code})"):
        with pytest.raises(ValueError, match="Cannot read the formula"):
            parse(text)
    assert parse(f"`{code}`").terms[0][0].column == code
    assert not made.exists()


def test_any_text_is_read_or_refused():
    rng = np.random.default_rng(0)
    pieces = ["a", "b", "log(", "poly(", "(", ")", "+", "*", ":", "1", "|", ",2", "'", "²", " "]
    read = 0
    for _ in range(3000):
        try:
            parse("".join(rng.choice(pieces, rng.integers(1, 7))))
            read += 1
        except ValueError as error:
            assert "Cannot read the formula" in str(error)
    assert read > 50
