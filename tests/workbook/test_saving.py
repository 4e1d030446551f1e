"""Saving keeps what the user wrote, and never overwrites in silence."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import InputError, load_scheme
from masspres.io import network
from masspres.io.draft import SET_ASIDE, Draft
from masspres.io.table_edit import EditableTable
from masspres.scheme.settings import FileSettings
from tests.support import SECTOR25, edit


def editable(data, name="network.csv"):
    return EditableTable(data, name, network.COLUMNS, FileSettings())


def test_a_setting_is_saved_and_all_else_stays(sector25):
    path = sector25 / "scheme.toml"
    before = ("# Relevé de 2021\n" + path.read_text()).replace("\n", "\r\n").encode("cp1252")
    path.write_bytes(before)
    saved = Draft.open(sector25).with_setting("source.head_m", 131.5).save()
    assert path.read_bytes() == before.replace(b"128.0", b"131.5")
    assert not saved.is_edited and not saved.changed_outside()


def test_a_wrong_value_is_not_saved(sector25):
    before = (sector25 / "scheme.toml").read_bytes()
    with pytest.raises(InputError, match="more than all hydrants"):
        Draft.open(sector25).with_setting("operation.discharge_ls", 900).save()
    assert (sector25 / "scheme.toml").read_bytes() == before


def test_one_fault_can_be_mended_while_another_remains(sector25):
    edit(sector25 / "scheme.toml", "20.0", "-20.0")
    edit(sector25 / "network.csv", "462", "long")
    Draft.open(sector25).with_setting("operation.min_head_m", 21).save()
    assert "min_head_m = 21" in (sector25 / "scheme.toml").read_text()


def test_a_change_made_outside_stops_the_save_and_both_survive_a_reload(sector25):
    draft = Draft.open(sector25).with_setting("source.head_m", 131.5)
    edit(sector25 / "scheme.toml", "seed = 1", "seed = 77")
    with pytest.raises(InputError, match="changed outside"):
        draft.save()
    assert load_scheme(sector25).settings.source.head_m == 128
    draft.reloaded()[0].save()
    settings = load_scheme(sector25).settings
    assert (settings.source.head_m, settings.operation.seed) == (131.5, 77)


def test_a_clashing_table_is_set_aside(sector25):
    mine = editable((sector25 / "network.csv").read_bytes()).with_cells(2, {"length_m": "151"})
    draft = Draft.open(sector25).with_file("network.csv", mine)
    edit(sector25 / "network.csv", "462", "4620")
    reloaded, aside = draft.reloaded()
    assert [(sector25 / name).read_bytes() for name in aside] == [mine]
    assert list(reloaded.scheme().network.length_m[:2]) == [150, 4620]


def test_an_upload_replaces_the_table_and_keeps_the_old_one(sector25):
    old = (sector25 / "network.csv").read_bytes()
    Draft.open(sector25).with_upload("network.txt", old.replace(b"462", b"500")).save()
    assert load_scheme(sector25).network.length_m[1] == 500
    assert [path.read_bytes() for path in (sector25 / SET_ASIDE).iterdir()] == [old]


def test_a_text_table_keeps_its_title_remarks_and_locale():
    heading = "Réseau;;\r\n\r\nInitial node;Final node;length_m;elevation_m;diameter_mm;hydrant_ls;Remarque"
    data = (
        f'{heading}\r\n0;1;150;96,2;280;10;"à voir; vite"\r\n1;2;462;95,8;280;10;\r\nLevé de 2021\r\n'.encode(
            "cp1252"
        )
    )
    assert editable(data).with_cells(4, {"length_m": "150.5"}) == data.replace(b";150;", b";150,5;")
    assert editable(data).without_row(5) == data.replace(b"1;2;462;95,8;280;10;\r\n", b"")
    table = editable(data)
    cells = {"from_node": "2", "to_node": "=3", "length_m": "9", "min_head_m": "25"}
    longer = editable(table.with_cells(table.next_row, cells, new=True))
    assert longer.table.rows[-1].filled() == {
        "from_node": "2",
        "to_node": "=3",
        "length_m": 9,
        "min_head_m": 25,
    }
    assert longer.data.endswith("Levé de 2021\r\n".encode("cp1252"))


@given(st.integers(2, 24), st.integers(1, 10**8).map(lambda n: n / 1000), st.sampled_from([",", ";", "\t"]))
def test_any_edited_number_is_read_back(row, length_m, delimiter):
    text = (SECTOR25 / "network.csv").read_text().replace(",", delimiter)
    before = editable((text.replace(".", ",") if delimiter == ";" else text).encode())
    after = editable(before.with_cells(row, {"length_m": str(length_m)}))
    expected = [{**old, "length_m": length_m} if old.number == row else old for old in before.table.rows]
    assert after.table.rows == expected


def test_a_workbook_keeps_its_other_sheets_and_comments(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["from_node", "to_node", "length_m", "elevation_m", "diameter_mm", "hydrant_ls"])
    book.active.append([0, 1, 150, 96.2, 280, 10])
    book.active["C2"].comment = openpyxl.comments.Comment("paced", "surveyor")
    book.create_sheet("Notes")["A1"] = "keep me"
    book.save(path := tmp_path / "network.xlsx")
    table = editable(editable(path.read_bytes(), path.name).with_cells(2, {"length_m": "151,5"}), path.name)
    path.write_bytes(
        table.with_cells(table.next_row, {"from_node": "1", "to_node": "=A", "length_m": "3"}, new=True)
    )
    saved = openpyxl.load_workbook(path)
    assert (saved.active["C2"].value, saved.active["C2"].comment.text, saved["Notes"]["A1"].value) == (
        151.5,
        "paced",
        "keep me",
    )
    assert (saved.active["B3"].value, saved.active["B3"].data_type) == ("=A", "s")
