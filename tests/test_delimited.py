import subprocess
import sys

import numpy as np
import pytest
from gnuradio.aerolink.errors import InputError
from gnuradio.aerolink.files.columns import Columns
from gnuradio.aerolink.files.delimited import read_table


def table(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_text(text, encoding=encoding)
    return read_table(tmp_path / "t.csv", ("name", "from_km|start_km"), ("note",))


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("name,from_km\na,5.56\nb,1200\n", [2, 3]),
        ("sep=;\nMy table\n\n Name ; From (km)\na;5,56\n;\nb;1 200\n", [5, 7]),
        ('# name,from_km\nNAME\tStart km\r\na\t5.56\r\n# a "quote\r\nb\t"1,200"', [3, 5]),
        ("from_km|name|\n5.56|a\nfrom_km|name|\n1.2E3|b|\n", [2, 4]),
        ('# name,from_km\na,"5,56"\nb,"1.200,0"\n', [2, 3]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_forms_read_alike(tmp_path, text, lines, encoding):
    read = table(tmp_path, text, encoding)
    assert (read.text("name"), list(read.numbers("from_km")), read.lines) == (["a", "b"], [5.56, 1200], lines)
    assert "note" not in read


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;from_km\na;1,234\n", "line 2.*ambiguous"),
        ("name;from_km\na;5,5\nb;1.234\n", "line 3.*ambiguous"),
        ("name,from_km\na,5,56\n", "line 2: 3 cells"),
        ("name,from_km\na,inf\n", "line 2.*finite"),
        ("name,from_km\na\n", "line 2.*finite"),
        ("name,from_km,Name\n", "twice"),
        ("from_km,name\n#N/A,a\n", "line 2.*finite"),
        ("name,to_km\n", "columns name, from_km; line 1 has"),
        ('name,from_km\na,"5\nb,6\n', "quote"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text).numbers("from_km")


def test_missing_cells_may_become_nan(tmp_path):
    values = table(tmp_path, "name,from_km\na,\nb,n/a\nc,\u22122\n").numbers("from_km", missing=True)
    np.testing.assert_array_equal(values, [np.nan, np.nan, -2])


def test_does_not_import_pandas():
    code = "import sys, gnuradio.aerolink.files.delimited; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "text",
    [
        "name,from (NM)\na,40\nb,0.5",
        "name,from\n-,[nautical miles]\na,40\nb,0.5",
        "name,from\n# ,NM\na,40\nb,0.5",
        "name,from_km\na,40 NM\nb,0.926",
        "name;from\na;74,08km\nb;926 m",
        'name,from\na,"74,080 m"\nb,0.5nmi',
    ],
)
def test_a_unit_may_stand_in_the_heading_below_it_or_in_a_cell(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    assert read_table(tmp_path / "t.csv", ("name", "from")).quantities("from", "km") == pytest.approx([74.08, 0.926])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from_kt\n4", "from_kt: kt is a speed, but a length is needed"),
        ("from\n4\n5 MHz", "line 3.*MHz is a frequency"),
        ("from,to\nyd,km\n4,5", "'yd' is no unit"),
        ("from_km\nNM\n4", "from_km has 'NM' in the row of units"),
        ("from\n4 furlongs", "line 2.*finite"),
        ("from;to\n1,234 km;5", "ambiguous"),
        ("from\n1e308 NM", "finite"),
        pytest.param("from\n" + "9" * 100_000 + " km", "finite", id="long", marks=pytest.mark.timeout(10)),
    ],
)
def test_a_wrong_unit_is_named(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv", ("from",)).quantities("from", "km")


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("x (100 mm);y\n5;1\n2 m;1", [0.5, 2]),
        ("x;y\n1.250;0.500", [1.25]),
        ("x,y\n1.250,2.500", [1.25]),
        ("x,y\n1,5\n#2,5\n3,5", [1, 3]),
        ("name,x,y\nnose,1,5\n#2,2,5\n#tail,3,5", [1, 2]),
    ],
)
def test_factors_points_and_comments_in_a_file_of_known_columns(tmp_path, text, metres):
    (tmp_path / "t.csv").write_text(text)
    columns = Columns("airframe", {"x": ["x"], "y": ["y"]}, measured=("x", "y"))
    assert columns.read(tmp_path / "t.csv").quantities("x", "m") == pytest.approx(metres)
