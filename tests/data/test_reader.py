"""A data file gives the clean file's numbers, or a message with the line and the cause."""

from decimal import Decimal
from fractions import Fraction

import pytest

import workbench as wb
from workbench.data import read_samples, read_table, reader

CLEAN = "t,u\n0,1.5\n0.5,-1234.25\n2,0.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "decimal commas": EUROPEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   ").replace("t   u", "  t (s)  u [mV]"),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": 't,u\n0,"1,5"\n"0,5","-1234,25"\n2,"0,125"',
    "thousands": EUROPEAN.replace("-1234", "−1.234"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows": ("Température\r\n" + EUROPEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title": 'Run 3, "left" probe,\n2024,March\n\n' + CLEAN + "\nExported by the logger\n",
    "units": CLEAN.replace("u\n", "u\ns,mV\n"),
    "blank rows": CLEAN.replace("\n", ",,\n,,\n\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "letter case": CLEAN.replace("t,u", "Time (s), U "),
    "numpy": "# t u\n0.0e+00 1.5e+00\n# a remark\n5.0e-01 -1.23425e+03\n2.0e+00 1.25e-01\n",
    "pandas": ",t,u\n0,0,1.5\n1,0.5,-1234.25\n2,2,0.125\n",
    "notes": 't,note,u\n0,"a, b",1.5\n0.5,,-1234.25\n2,12:30,0.125\n',
    "time last": "u,t\n1.5,0\n-1234.25,0.5\n0.125,2\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(form, saved):
    table = read_table(saved(FORMS[form]), ["u", "w"])
    assert (table.times, table.columns) == ([0, 0.5, 2], {"u": [1.5, -1234.25, 0.125]})
    assert read_samples(saved(FORMS[form]), "u") == wb.Samples(table.times, table.columns["u"])


@pytest.mark.parametrize("header", ["", "seconds,volts\n", "A title\n"])
def test_an_input_of_two_columns_needs_no_name(header, saved):
    u = read_samples(saved(header + "0,1\n0.12345678901234567891,2\n"), "u", "previous")
    assert (u.kind, u.knots) == ("previous", (0, Fraction("0.12345678901234567891")))


def test_observations_may_have_gaps_and_repeated_times(saved):
    table = read_table(saved("t;V;v;x\n1;1,234;NA;7\n\n1;;2\n0;3\n"), ["v", "V"])
    assert table.columns == {"V": [Decimal("1.234"), None, 3], "v": [None, 2, None]}
    assert (table.times, table.lines, table.unused) == ([1, 1, 0], [2, 4, 5], ["x"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,u\n0,1\n\n0,2", "line 4: The time 0 repeats the 0 of line 2"),
        ("t,u\n1,1\n0,2", "line 3: The time 0 goes back"),
        ("t,u\n0,1\n1,\n2,2", "line 3: The value is missing"),
        ("t,u\n0,1\n,1\n2,2", "line 3: The time is missing"),
        ("t,u\n0,1\n1,2 mV", "line 3: '2 mV' is not"),
        ("t,u\n0,1\n1,1e999", "line 3: '1e999' is not a finite"),
        ("t,u\n#DIV/0!,1\n1,2\n2,3", "line 2: '#DIV/0!' is not"),
        ("O,1\n1,2\n2,3", "line 1: 'O' is not"),
        ("t,u\n0,1\nt,u\n1,2", "line 3: 't' is not"),
        ("0,1\n1,1\nt,u\n2,2\n3,3", "line 3: 't' is not"),
        ("t,u\n0,1\n0,5,1,5", "line 3: Its 4 cells .* decimal commas"),
        ("t w u\n0 1 2\n1 3", "line 3: Its 2 cells do not line up"),
        ("t;u\n0;1.234\n1;2", "line 2: 1.234 may mean 1.234 or 1234"),
        ("t\tu\n0\t1,234\n1\t2", "line 2: 1,234 may mean 1234 or 1.234"),
        ("t;u\n0;1,5\n1;2.5", "line 3: 2.5 has another decimal mark"),
        ("t,a,b\n0,1,2\n1,2,3", "line 1: The columns are t, a, b. One must be called u"),
        ("t,u,u\n0,1,2\n1,2,3", "2 columns are called u"),
        ("run,t,u\n0,1,2\n1,2,3", "line 1: The time must be the first"),
        ("t,u\n2024-01-01,1\n2024-01-02,2", "as a plain number"),
        ("t,u\n0,1", "at least two"),
        ("", "no rows of numbers"),
        (b"PK\3\4\0\0", "Save the data as CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_line_and_the_cause(content, cause, saved):
    with pytest.raises(wb.ProblemError, match=rf"data\.csv.*{cause}"):
        read_samples(saved(content), "u")


def test_a_file_that_is_absent_or_too_large_is_refused(saved, tmp_path):
    with pytest.raises(wb.ProblemError, match="Cannot read the file"):
        read_table(tmp_path / "absent.csv", ["u"])
    with pytest.raises(wb.ProblemError, match="larger than 20 MB"):
        read_table(saved(b"\n" * (reader.MAX_BYTES + 1)), ["u"])
