"""Rows of units, and units that a label could be mistaken for."""

import pytest

import fesma_uq as fq


@pytest.fixture
def read(study):
    return lambda text, columns, **options: fq.read_table(study(text, "t.csv"), columns, **options)


def codes(table):
    return [notice.code for notice in table.notices]


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ("s,kN", []),
        ('"(s)","(kN)"', []),
        ("[sec],[kN]", []),
        ("min,kN", ["time-as-typed"]),
        ("mm/min,kN", ["time-as-typed"]),
        ("mV/V,kN", ["unknown-column-unit"]),
        ("-,kN", []),
    ],
)
@pytest.mark.parametrize("every", [False, True])
def test_a_row_of_units(read, units, expected, every):
    text = f"Time,Force\n{units}\n0.1,1.5\n0.2,2.5\n0.3,4.5\n"
    table = read(text, ["Force"] if every else ["Time", "Force"], all_numbers=every)
    assert table["Force"].tolist() == [1500, 2500, 4500]
    assert (table["Time"].tolist(), table.dimensions["Time"]) == ([0.1, 0.2, 0.3], None)
    assert codes(table) == expected


def test_a_unit_that_is_also_a_symbol_makes_no_header(read):
    columns = [fq.Variable("span", "mm"), fq.Variable("height", "mm", symbol="h", optional=True)]
    assert read("age,span\nh,m\n3,5\n", columns)["span"].tolist() == [5000]


def test_one_unit_may_be_spelt_in_two_ways(read):
    assert read("a [N/mm2]\nMPa\n3\n", ["a"])["a"].tolist() == [3]


@pytest.mark.parametrize("row", ["C,failed", "C,n/a", "N,broken"])
def test_a_faulty_first_row_is_not_taken_for_units(read, row):
    with pytest.raises(fq.InputError, match="row 2"):
        read(f"id,force\n{row}\nD,5\n", ["force"])


@pytest.mark.parametrize(
    "label", ["force_t", "force_s", "force h", "force_d", "force_min", "force_cycles", "force_kg"]
)
def test_a_suffix_that_could_be_an_index_leaves_a_label(read, label):
    table = read(f"force,{label}\n5,7\n", ["force"])
    assert table.labels == {label: ["7"]}


def test_labels_with_a_time_or_a_mass_stay_labels(read):
    table = read("a,load,wait,age\n1,3 t,2 s,28 days\n2,4 t,3 s,7 days\n", ["a"], all_numbers=True)
    assert list(table) == ["a"] and table.labels["load"] == ["3 t", "4 t"]


@pytest.mark.parametrize(
    "text", ["force [t]\n3\n", "force\nt\n3\n", "force\n3 t\n", "force_kg\n3000\n"]
)
def test_a_mass_is_read_as_its_weight(read, text):
    table = read(text, [fq.Variable("force", "N")])
    assert (table["force"][0], codes(table)) == (pytest.approx(29_419.95), ["mass-as-weight"])


@pytest.mark.parametrize(("unit", "value"), [("s", 7200), ("h", 2), (None, 2)])
def test_a_time_is_converted_only_for_a_variable_in_seconds(read, unit, value):
    assert read("age [h]\n2\n", [fq.Variable("age", unit)])["age"].tolist() == [value]


@pytest.mark.parametrize("text", ["age\n2 h\n30 min\n", "age [h]\n2\n30 min\n", "age\n2 mm\n3 s\n"])
def test_times_that_stand_as_typed_must_share_their_unit(read, text):
    with pytest.raises(fq.InputError, match=r"row 3.*does not fit"):
        read(text, ["age"])


@pytest.mark.parametrize("text", ["rise [°F]\n72\n", "rise\n72 °F\n", "rise [K]\n40\n"])
def test_a_temperature_difference_takes_no_offset(read, text):
    assert read(text, [fq.Variable("rise", "K")])["rise"][0] == pytest.approx(40)


def test_a_mass_stays_a_mass_where_nothing_asks_for_a_force(read):
    table = read("mass [kg],w [t/m],Tg [deg C]\n3,1,60\n", ["mass", "w", "Tg"])
    assert [table[name][0] for name in table] == pytest.approx([3, 9.80665, 60])
    assert codes(table) == ["mass-as-typed", "mass-as-weight"]
