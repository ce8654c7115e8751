import pytest

from fora.companion.chapters.parameters import Parameter, assign, read_parameters


def test_a_cell_gives_names_defaults_and_meanings():
    cell = 'shop = "café #1"  # its name\n# aside\nloads = [\n    1, 2,\n]  # to try\nseed = -3'
    assert read_parameters(cell) == (
        Parameter("shop", "café #1", "its name"),
        Parameter("loads", [1, 2], "to try"),
        Parameter("seed", -3, ""),
    )


@pytest.mark.parametrize("line", ["import fora", "stock = 2 * units", "a, b = 1, 2"])
def test_a_cell_holds_only_literals(line):
    with pytest.raises(ValueError, match="is not `name = literal`"):
        read_parameters(line)


@pytest.mark.parametrize(
    ("default", "text", "value"),
    [
        (1, "24", 24),
        (1, "1e5", 100_000),
        (1, "20_000", 20_000),
        (1, "12345678901234567891", 12345678901234567891),
        (1.5, "2", 2.0),
        (True, "False", False),
        ("", "007", "007"),
        (None, "my log.csv", "my log.csv"),
        (None, "3", 3),
        ([1], "1, 0.5", [1, 0.5]),
        ({}, "{'Shelter': 0.5}", {"Shelter": 0.5}),
    ],
)
def test_a_value_takes_the_type_of_the_default(default, text, value):
    read = Parameter("x", default, "").read(text)
    assert (read, type(read)) == (value, type(value))


@pytest.mark.parametrize(
    ("default", "text"),
    [(1, "1.5"), (1, "ten"), (1, ""), (1, "1e999"), (1.5, "nan"), (True, "2"), ({}, "3")],
)
def test_a_value_of_another_type_is_refused(default, text):
    with pytest.raises(ValueError, match="^x must be "):
        Parameter("x", default, "").read(text)


@pytest.mark.parametrize(
    ("default", "span", "inside", "outside"),
    [
        (12, "from 6 to 1,000", ["6", "1e3"], ["5", "1001"]),
        (12, "an even number from 6 to 40", ["6", "40"], ["7", "42"]),
        (1.2, "from 1e-6 to 0.1", ["0.000001", "0.1"], ["0", "0.1000001"]),
    ],
)
def test_a_value_outside_the_stated_range_is_refused(default, span, inside, outside):
    parameter = Parameter("x", default, f"what it is; {span}")
    assert [parameter.read(text) for text in inside] == list(parameter.range[:2])
    for text in outside:
        with pytest.raises(ValueError, match=f"^a: x must be {span}, not {text}$"):
            assign({"a": [parameter], "b": []}, [("x", text)])


def test_each_chapter_takes_the_parameters_that_it_has():
    stock, seed = Parameter("stock", 1, ""), Parameter("seed", 1, "")
    chapters = {"a": [stock, seed], "b": [seed]}
    assert assign(chapters, [("stock", "5")]) == {"a": {"stock": 5}, "b": {}}
    with pytest.raises(ValueError, match="there are: seed, stock"):
        assign(chapters, [("K", "5")])
    with pytest.raises(ValueError, match="given twice"):
        assign(chapters, [("seed", "1"), ("seed", "2")])
