"""Tables as people save them."""

import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import InputError, load_scheme
from masspres.io.columns import Column
from masspres.io.output import csv_bytes
from masspres.io.tables import read_table
from masspres.scheme.base import clean_name
from masspres.scheme.settings import FileSettings
from tests.support import SECTOR25, edit

COLUMNS = (Column("name", "name", required=True), Column("length_m", required=True), Column("min_head_m"))
CLEAN = (SECTOR25 / "network.csv").read_text()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def values(text, encoding="utf-8", **hints):
    table = read_table(
        text if isinstance(text, bytes) else text.encode(encoding), "t.csv", COLUMNS, FileSettings(**hints)
    )
    if table.faults:
        raise InputError(*table.faults)
    return [(row["name"], row["length_m"]) for row in table.rows]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def as_numbers(text):
    heading, *rows = csv.reader(text.splitlines())
    return [heading, *([float(cell) for cell in row] for row in rows)]


SAVED = {
    "bom": ("network.csv", CLEAN.encode("utf-8-sig")),
    "unicode text": ("network.txt", CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")),
    "utf-16 without mark": ("network.tsv", CLEAN.replace(",", "\t").encode("utf-16-le")),
    "semicolons": ("network.csv", EUROPEAN.encode()),
    "sep line": ("network.csv", ("sep=;\n" + EUROPEAN).encode()),
    "titles": (
        "Network.CSV",
        ("Réseau, secteur 25;;\n;;;\n\n" + EUROPEAN + ";;;;;;\nLevé de 2021\n").encode("cp1252"),
    ),
    "spaces": ("network.txt", CLEAN.replace(",", "   ").encode()),
    "headings": (
        "network.csv",
        CLEAN.replace("from_node,to_node,length_m", " FROM NODE ,To-Node,Length (m)").encode(),
    ),
    "units row": ("network.csv", CLEAN.replace("area_ha\n", "area_ha\n,,m,m,mm,l/s,ha\n").encode()),
    "extra column": ("network.csv", CLEAN.replace("\n", ",remark\n").encode()),
    "old mac": ("network.csv.txt", CLEAN.replace("\n", "\r").encode()),
    "workbook": (
        "network.xlsx",
        workbook(("Notes", [["About"]]), ("Pipes", [["Title"], [], *as_numbers(CLEAN)])),
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_network(sector25, way):
    name, data = SAVED[way]
    clean = load_scheme(sector25).network
    (sector25 / "network.csv").unlink()
    (sector25 / name).write_bytes(data)
    network = load_scheme(sector25).network
    assert (network.nodes, network.sections) == (clean.nodes, clean.sections)


def test_tables_copied_out_of_copam_load(sector25):
    (sector25 / "network.csv").write_text(
        "Section number\tInitial node\tFinal node\tArea (ha)\tHydrant disch. (l/s)\tSection length (m)\t"
        "Land elevation (m.a.s.l.)\tDiameter (mm)\tHmin hydrants (m)\tNumber of outlets\n"
        "1\t0\t1\t2.2\t10\t150\t96.2\t160\t25\t2\n2\t1\t2\t2.2\t40\t462\t95.8\t160\t0\t1\n"
    )
    (sector25 / "pipes.csv").write_text(
        "Pipe number\tDiameter - ND (mm)\tThickness (mm)\tGamma Bazin (m^0.5)\tUnitary cost (€)\n1\t160\t7.7\t0.06\t29\n",
        encoding="cp1252",
    )
    scheme = load_scheme(sector25)
    assert (list(scheme.min_head_m), list(scheme.network.outlets), scheme.pipes[0].cost_per_m) == (
        [25, 20],
        [2, 1],
        29,
    )


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Bembézar", "cp1252"),
        ("Λάρισα", "cp1253"),
        ("المزرعة", "cp1256"),
        ("Ростов", "cp1251"),
        ("Ñ", "cp1252"),
    ],
)
def test_windows_code_pages_are_recognised_and_said(name, code_page):
    table = read_table(f"name,length_m\n{name},1\n".encode(code_page), "t.csv", COLUMNS)
    assert table.rows[0]["name"] == name
    assert code_page in table.notices[0].problem


def test_a_code_page_can_be_stated():
    table = read_table(
        "name,length_m\nŁódź,1\n".encode("cp1250"), "t.csv", COLUMNS, FileSettings(encoding="cp1250")
    )
    assert (table.rows[0]["name"], table.notices) == ("Łódź", [])


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("name;length_m\na;1.250\nb;2,5", 1250),
        ("name;length_m\na;1.250\nb;2.5", 1.25),
        ("name;length_m\na;1,250\nb;2.5", 1250),
        ("name;length_m\na;1\xa0250,5", 1250.5),
        ("name;length_m\na;1'250.5", 1250.5),
        ("name;length_m\na;2,1E+09", 2.1e9),
        ("name,length_m\na,1.250", 1.25),
        ("name;length_m;min_head_m\na;1,250;20,5", 1.25),
    ],
)
def test_the_file_shows_its_decimal_mark(text, first):
    assert values(text)[0][1] == first


@pytest.mark.parametrize(
    "text", ["name;length_m\na;1.250", "name\tlength_m\na\t1,250", 'name,length_m\na,"1,250"']
)
def test_an_ambiguous_number_is_never_guessed(text):
    with pytest.raises(InputError, match=r"row 2, column length_m.*could be 1.25 or 1250.*\[files\] decimal"):
        values(text)
    assert values(text, decimal=",")[0][1] == (1250 if "." in text else 1.25)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("name,length_m\na,1,5", "row 2.*decimal comma"),
        ("name,length_m\na,nan", "not a number"),
        ("name,length_m\na,1e999", "not a number"),
        ("name,length_km\na,1", '"length_km" is not known'),
        ("name,length_m,min_head_bar\na,1,2", '"min_head_bar" is not known'),
        ("name,length_m,Length (m)\na,1,2", "twice"),
        ("name,length_m\n,km\na,1", "row 2"),
        ('name,length_m\n"a,1\nb,2\nc,3', "row 2.*quotation mark"),
        ("name length_m min_head_m\na 20", "spaces do not show"),
        (b"name,length_m\nPe\xc3\xb1a,1\nPe\xf1a,2", "line 3.*another encoding"),
        ("", "No row of column headings"),
        (b"\xd0\xcf\x11\xe0", r"Save it as \.xlsx"),
        (b"PK\x03\x04broken", "not a readable"),
        (
            workbook(("A", [["name", "length_m"], ["a", "=1+1"]])),
            "sheet A, row 2, column length_m.*no saved result",
        ),
        (workbook(*[(n, [["name", "length_m"], ["a", 1]]) for n in "AB"]), "Several sheets"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "binary",
)
def test_what_could_be_misread_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        values(data)


NAMES = (
    st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=8)
    .map(clean_name)
    .filter(bool)
)


@given(st.lists(st.tuples(NAMES, st.floats(-1e9, 1e9).map(lambda v: round(v, 4))), min_size=1, max_size=6))
def test_what_we_write_is_read_back(rows):
    assert values(csv_bytes(["name", "length_m"], rows)) == rows


@given(
    st.lists(st.integers(0, 10**9).map(lambda n: n / 100), min_size=1, max_size=8),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\u202f"), (",", ""), (".", "'")]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_locale_gives_the_same_numbers(numbers, marks, delimiter, encoding):
    stream = io.StringIO()
    local = str.maketrans({".": marks[0], ",": marks[1]})
    csv.writer(stream, delimiter=delimiter).writerows(
        [("name", "length_m"), *(("7.0", f"{n:,.2f}".translate(local)) for n in numbers)]
    )
    assert values(stream.getvalue(), encoding) == [("7", n) for n in numbers]


@given(st.binary(max_size=60), st.sampled_from([b"", b"name,length_m\n", b"\xff\xfe", b"PK\x03\x04"]))
def test_noise_never_crashes_the_reader(noise, start):
    try:
        table = read_table(start + noise, "t.csv", COLUMNS)
    except InputError as error:
        assert error.faults[0].file == "t.csv"
    else:
        assert all(row.ok for row in table.rows) or table.faults


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_survive_notepad(sector25, encoding):
    text = (sector25 / "scheme.toml").read_text().replace("Sector 25", "Bembézar").replace("\n", "\r\n")
    (sector25 / "scheme.toml").unlink()
    (sector25 / "scheme.toml.txt").write_bytes(text.encode(encoding))
    assert load_scheme(sector25).name == "Bembézar"


def test_the_limits_are_refused(sector25):
    edit(sector25 / "scheme.toml", "seed = 1", "configurations = 10_000_001")
    with (sector25 / "pipes.csv").open("ab") as stream:
        stream.truncate(50_000_001)
    with (sector25 / "network.csv").open("a") as stream:
        stream.writelines(f"1,n{i},1,90,110,0,0\n" for i in range(100_000))
    with pytest.raises(InputError) as raised:
        load_scheme(sector25)
    assert [
        "10,000,000" in str(raised.value),
        "50 MB" in str(raised.value),
        "100,000" in str(raised.value),
    ] == [True] * 3


def test_a_zip_bomb_is_refused_unopened():
    stream = io.BytesIO(workbook(("A", [["name", "length_m"]])))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 51_000_000)
    with pytest.raises(InputError, match=r"Unpacked.*50 MB"):
        values(stream.getvalue())


def reshaped(data, merged=(), hidden=()):
    book = openpyxl.load_workbook(io.BytesIO(data))
    for cells in merged:
        book.active.merge_cells(cells)
    for row in hidden:
        book.active.row_dimensions[row].hidden = True
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_a_merged_name_serves_each_row_and_a_merged_number_is_refused():
    rows = [["Survey"], ["name", "length_m", "min_head_m"], [None, "m", "m"], ["a", 1, 30], [None, 2]]
    data = workbook(("t", rows))
    assert values(reshaped(data, ["A1:C1", "A2:A3", "A4:A5"])) == [("a", 1), ("a", 2)]
    with pytest.raises(InputError, match="row 5, column min_head_m: The cell is merged"):
        values(reshaped(data, ["A4:A5", "C4:C5"]))


def test_hidden_rows_are_read_and_said():
    data = reshaped(workbook(("t", [["name", "length_m"], ["a", 1], ["b", 2]])), hidden=[3])
    assert values(data) == [("a", 1), ("b", 2)]
    assert "row 3: Hidden rows" in str(*read_table(data, "t.xlsx", COLUMNS).notices)


def test_a_totals_row_is_no_data(sector25):
    assert values("name,length_m\na,1\nb,2\nTOTAL:,3\n") == [("a", 1), ("b", 2)]
    (sector25 / "network.csv").write_text(CLEAN + "Total,,2860,,,190,\n")
    scheme = load_scheme(sector25)
    assert len(scheme.network.sections) == 23
    assert "sums up the others" in str(*scheme.notices)


def test_a_row_cut_short_is_said():
    table = read_table(b"name,length_m,min_head_m\na,1,20\nb,2", "t.csv", COLUMNS)
    assert "row 3: Rows with fewer cells" in str(*table.notices)


def test_a_units_row_of_dashes_is_passed_over():
    assert values("name,length_m\n,-\na,1\n") == [("a", 1)]


def test_one_workbook_may_hold_the_network_and_the_pipes(sector25):
    clean = load_scheme(sector25)
    sheets = []
    for title, name in (("Sections", "network.csv"), ("Catalogue", "pipes.csv")):
        text = (sector25 / name).read_text().replace("thickness_mm", "Wall thickness (mm)")
        sheets.append((title, as_numbers(text.replace("elevation_m", "Ground level (m)"))))
        (sector25 / name).unlink()
    (sector25 / "network.xlsx").write_bytes(workbook(*sheets))
    scheme = load_scheme(sector25)
    assert (scheme.catalogue.pipes, scheme.network.nodes) == (clean.catalogue.pipes, clean.network.nodes)


def test_a_missing_column_names_the_headings_that_were_not_recognised():
    with pytest.raises(InputError, match=r"length_m is missing.*Not recognised: Distance"):
        values("name,Distance\na,1\n")


def test_a_catalogue_for_another_formula_is_one_fault(sector25):
    edit(sector25 / "pipes.csv", "bazin_gamma", "remark")
    with pytest.raises(InputError, match='set head_loss = "darcy-weisbach"') as raised:
        load_scheme(sector25)
    assert len(raised.value.faults) == 1


def test_a_price_of_zero_is_not_a_free_pipe(sector25):
    edit(sector25 / "pipes.csv", ",10,14\n", ",10,0\n")
    scheme = load_scheme(sector25)
    assert [pipe.cost_per_m for pipe in scheme.catalogue.pipes[:2]] == [None, 17]
    assert "A price of 0 is taken as not known" in str(*scheme.notices)
