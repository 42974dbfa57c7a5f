"""Native code gives what NumPy does, step by step: numbers, texts and each kind of error."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ide_addin.formulas import Calculator
from ide_addin.formulas.calculation import recurrences
from ide_addin.formulas.calculation.registry import FUNCTIONS, Form
from tests.formulas.sheets import book, compiled

FIRST, LAST = 11, 30
LEAVES = [
    *("$A$1", "$A$2", "$A$3", "B11", "0", "1", "2", "0.5", "-3"),
    *(f"{column}{row}" for column in "CDE" for row in (10, 10, 10, 9, 4)),
    *("SUM(C6:C10)", "MAX(D5:D10)", "MIN(C10:E10)", "AVERAGE(E8:E10)", "PRODUCT(C9:C10)"),
    *("SUM(C$10:C10)", "MAX(D$10:D10)", '"on"', "TRUE", "Z1"),
]
ONE = [
    *("ABS({})", "SQRT({})", "LN({})", "EXP({})", "-{}", "INT({})", "ROUND({},1)", "NOT({})"),
    *("ISNUMBER({})", "ISNA({})", "GAMMALN({})", "{}^2", "{}*1E300", "INDEX($G$1:$G$6,1+ABS({}))"),
    *("VLOOKUP({},$G$1:$H$6,2)", "VLOOKUP({},$G$1:$H$6,2,FALSE)", "MATCH({},$H$1:$H$6,-1)"),
    *("XLOOKUP({},$G$1:$G$6,$H$1:$H$6,,-1)", "XMATCH({},$H$1:$H$6,1)", "INDEX(C5:C10,1+ABS({}))"),
    *(
        "MATCH({},D5:D10)",
        "INDEX(E$4:E10,1+ABS({}))",
        "LOOKUP({},C$4:C10,D$4:D10)",
        "VLOOKUP({},$J$1:$K$30,2)",
        "MATCH({},$K$1:$K$30,0)",
        "COUNTIF(C7:C10,{})",
        'SUMIF(D8:D10,">="&1)*{}',
        "FORECAST({},$K$1:$K$3,D8:D10)",
        "SUMIF($G$1:$G$6,{},$H$1:$H$6)",
    ),
]
TWO = [
    *(f"({{}}{operator}{{}})" for operator in ("+", "+", "-", "*", "/", "^", "<", ">=", "=", "<>")),
    *(f"{name}({{}},{{}})" for name in ("MAX", "MIN", "AND", "OR", "IFERROR", "IFNA", "MEDIAN")),
]
THREE = ["IF({},{},{})", "IF({}>1,{},{})", "CHOOSE({},{},{})"]


def formulas(leaves):
    def calls(inner):
        return st.one_of(
            st.builds(str.format, st.sampled_from(patterns), *[inner] * count)
            for count, patterns in enumerate((ONE, TWO, THREE), 1)
        )

    return st.recursive(st.sampled_from(leaves), calls, max_leaves=5)


@st.composite
def stepped_sheets(draw):
    contents = {
        "A1": [0.75, 2.0, -1.25],
        "B11": [[0.25 * (row % 7) - 0.5] for row in range(FIRST, LAST + 1)],
        "C4": [[1, 2, 0.5], [0, 1.5, 3], [2, None, 1], [1, 2, 3], [3, 1, 2], [0.5, 2, 4]],
        "C10": [["=A1", 1, "=A2*2"]],
        "J1": [[row / 4 - 2, row % 7] for row in range(30)],
        "G1": [[-1, 9], [0, 4], [1, "ON"], [2, 2], [2.5, 1], [4, 0]],
    }
    for number, column in enumerate("CDE"):
        leaves = LEAVES + [f"{earlier}11" for earlier in "CDE"[:number]]
        joint = draw(st.sampled_from(["{}+C10/2", "IFERROR({}-D10/4,E9)", "IF(E10>2,D9,{})"]))
        contents[f"{column}{FIRST}:{column}{LAST}"] = "=" + joint.format(draw(formulas(leaves)))
    if draw(st.booleans()):
        contents["D20"] = "=" + draw(formulas(LEAVES))
    return contents


def both_ways(work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recurrences, "FEWEST_CELLS", 1)
        patch.setattr(recurrences, "FEWEST_CONSTANT_CELLS", 1)
        native = work()
        patch.setenv("IDE_OPT_NATIVE", "0")
        return native, work()


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(stepped_sheets(), st.sampled_from([1, 11]))
def test_a_stepped_sheet_gives_what_numpy_gives(contents, size):
    population = np.random.default_rng(size).uniform(-1, 4, (3, size))
    population[:, 0] = 1, 2, 0
    outputs = f"C{FIRST}:E{LAST}", f"SUM(C{FIRST}:C{LAST})"

    def run():
        program = compiled(contents, "A1:A3", *outputs)
        return program(population), program._tape.feedback

    (native, loops), (plain, no_loops) = both_ways(run)
    assume(loops and not no_loops)  # Hypothesis fails the test if most sheets are not native.
    np.testing.assert_allclose(native, plain, rtol=1e-9, atol=1e-12)

    native, plain = both_ways(lambda: Calculator(book(contents)).recalculate().values)
    assert native == {
        cell: pytest.approx(value, rel=1e-9, abs=1e-12) if type(value) is float else value
        for cell, value in plain.items()
    }


NUMBERS = [0.0, 1.0, -1.0, 0.5, 2.0, 3.0, -8.0, 1 / 3, 2.675, -2.5, 710.0, 1e-300, 1e300]
ELEMENTWISE = [
    name for name, function in FUNCTIONS.complete().items() if function.form is Form.ELEMENTWISE
]
SIMPLE = ("operators", "maths", "rounding", "information", "logic")


@pytest.mark.parametrize("errors_apart", [False, True])
def test_each_simple_function_gives_what_numpy_gives(errors_apart):
    texts = [f"A1{name}A2" for name in ELEMENTWISE if not name[0].isalpha() and name[0] != "("]
    for name in ELEMENTWISE:
        count = len(FUNCTIONS[name].required + FUNCTIONS[name].optional)
        if name[0].isalpha() and FUNCTIONS[name].module.endswith(SIMPLE) and 0 < count < 4:
            texts.append(f"{name}({','.join(['A1', 'A2', 'A1'][:count])})")
    if errors_apart:
        texts = [f"IFERROR(ERROR.TYPE({text}),0)" for text in texts] + ["ISNA(A1/A2)"]
    program = compiled({}, "A1:A2", *texts)
    population = np.array(np.meshgrid(NUMBERS, NUMBERS)).reshape(2, -1)
    for text, native, plain in zip(
        texts, program.as_native()(population), program(population), strict=True
    ):
        np.testing.assert_allclose(native, plain, rtol=1e-13, err_msg=text)


def test_numbers_that_agree_to_15_digits_are_equal():
    rng = np.random.default_rng(1)
    left = np.append(10.0 ** rng.uniform(-12, 17, 3000), np.repeat([1.0, 100.0, 1e-3], 200))
    right = left * (1 + rng.integers(-30, 30, len(left)) * 2.0**-53)
    equal = compiled({}, "A1:A2", "A1=A2").as_native()
    expected = [f"{a:.14e}" == f"{b:.14e}" for a, b in zip(left, right, strict=True)]
    assert [equal(pair[:, None]).item() for pair in np.column_stack([left, right])] == expected
