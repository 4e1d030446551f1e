import datetime
import io
import shutil
import subprocess
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName

from masspres import Appraisal, load_scheme
from masspres.errors import InputError
from masspres.io.rap import FILE, answer_text, blank_workbook, parse_answer, update_workbook
from masspres.io.rap_cells import locate
from masspres.io.rap_layout import write_workbook
from masspres.io.xlsx_edit import WorkbookEditor
from masspres.rap.questionnaire import QUESTIONS
from masspres.rap.rules import breaches
from masspres.scheme.rap import Slot
from tests.rap.worked import ANSWERS, monthly, slots


@pytest.fixture(scope="module")
def filled():
    return write_workbook(ANSWERS)


@pytest.fixture(scope="module")
def cells(filled):
    return locate(filled, FILE).cells


@pytest.fixture
def load(tmp_path):
    def run(data):
        (tmp_path / "scheme.toml").write_text("format = 1\n")
        (tmp_path / FILE).write_bytes(data)
        return load_scheme(tmp_path)

    return run


def opened(data):
    return load_workbook(io.BytesIO(data))


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def at(book, cell):
    return book[cell.sheet][cell.address]


def rewritten(data, edit):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()))
    return stream.getvalue()


def test_a_blank_workbook_is_not_assessed(load):
    scheme = load(blank_workbook())
    assert not scheme.notices
    assert Appraisal(scheme).summary([1])["rap"]["assessed"] is False


def test_the_workbook_has_lists_help_and_pages(filled, cells):
    book = opened(filled)
    for slot, options in ((Slot("pump_duty"), "0,1,2,3,4"), (Slot("crop_method", 20), "paddy rice")):
        sheet = book[cells[slot].sheet]
        (rule,) = [rule for rule in sheet.data_validations.dataValidation if cells[slot].address in rule]
        assert options in rule.formula1
        assert rule.prompt
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert {slot.key for slot in cells} == set(QUESTIONS)


def test_a_workbook_as_people_leave_it_gives_the_same_answers(filled, cells, load):
    book = opened(filled)
    typed = slots(external_conveyance_pct="80 %", drain_ec_dsm=" 2,5 ", first_month="oct", crop_rule="Yes")
    for slot, content in {
        **typed,
        Slot("crop_method", 3): "Paddy Rice",
        Slot("charge_per_m3", 2): "N/A",
    }.items():
        at(book, cells[slot]).value = content
    percentage = at(book, cells[Slot("internal_conveyance_pct")])
    percentage.value, percentage.number_format = 0.9, "0%"
    at(book, cells[Slot("pump_duty")]).offset(column=-2).value = "Débit et hauteur"
    book["Water"].insert_rows(6)
    book["Water"].insert_cols(8)
    book["Project"].insert_rows(1, 2)
    book["Project"].insert_cols(1)
    book["Scores"].title = "Notes de terrain"
    book.create_sheet("Mine", 0)["A1"] = 12
    assert load(saved(book)).rap.answers == ANSWERS


def test_each_wrong_entry_is_named_by_sheet_and_cell(filled, cells, load):
    wrong = {
        Slot("station_official_rotation_pct"): (60, "add up to 90"),
        Slot("pump_duty"): (5, "score from 0 to 4"),
        Slot("rain_mm", 0, 2): ("wet", "not a number"),
        Slot("wua_labourer_salary", 2): (0, "too small"),
        Slot("command_area_ha"): (0, "too small"),
        Slot("crop_method", 1): ("sprinklr", 'mean "sprinkler"'),
        Slot("kc", 2, 7): (datetime.date(2024, 2, 1), "date"),
        Slot("project_area_ha"): ("=100+25", "no saved result"),
        Slot("design_flow_ls"): ("#DIV/0!", "error"),
        Slot("crop_price", 1): ("1,250", "could be"),
        Slot("water_users"): (2.5, "whole number"),
    }
    book = opened(filled)
    for slot, (content, _) in wrong.items():
        at(book, cells[slot]).value = content
    with pytest.raises(InputError) as refused:
        load(saved(book))
    said = {fault.place.partition(" (")[0]: str(fault) for fault in refused.value.faults}
    assert len(said) == len(wrong)
    for slot, (_, words) in wrong.items():
        assert words in said[f'sheet "{cells[slot].sheet}", cell {cells[slot].address}']


@pytest.mark.parametrize(
    ("slot", "sound", "wrong"),
    [
        (Slot("command_area_ha"), 125, 125.1),
        (Slot("crop_area_ha", 1), 100, 101),
        (Slot("month_area_ha", 2, 7), 20, 21),
        (Slot("conveyance_percolation_pct"), 20, 20.1),
        (Slot("farm_percolation_pct"), 31.6, 31.8),  # (60 × 40 + 20 × 16 + 40 × 30 + 10 × 20) / 130 = 31.7
        (Slot("rain_percolation_mm", 0, 1), 40, 40.1),
        (Slot("paddy_runoff_pct"), 65, 70),
        (Slot("crop_ece_dsm", 1), 0.41, 0.4),
        (Slot("farmers_station_operation", 1), False, True),
        (Slot("wua_field_staff", 1), 4, 5),
        (Slot("wua_collection_pct", 1), 2, 0),
        (Slot("land_owned_pct"), 99.9, 99),
    ],
)
def test_rules_at_their_edges(slot, sound, wrong):
    def faults(value):
        return [breach.slot for breach in breaches({**ANSWERS, slot: value}) if not breach.doubt]

    assert (faults(sound), faults(wrong)) == ([], [slot])


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        (monthly("pumped_in_m3", jul=0.4), "millions"),
        (slots(rain_mm=600), "yearly total"),
        (slots(eto_mm=5), "mm a day"),
        (slots(1, wua_collection_pct=0.9), "Type 90"),
        (slots(crop_rule=False, crop_rule_followed=3), "not used"),
        ({**ANSWERS, Slot("kc", 3, 2): 1}, "February (120 ha)"),
        (slots(weight_drain_density=0, weight_drain_capacity=0, weight_drain_outfall=0), "All the weights"),
    ],
)
def test_likely_slips_are_pointed_out(answers, words):
    assert any(words in breach.problem + breach.remedy for breach in breaches(answers))


def test_a_broken_layout_is_refused_and_not_misread(filled, load):
    book = opened(filled)
    book["Project"].move_range("B6:E40", rows=1)
    book["Crops"]["B6"], book["Crops"]["B7"] = "Crop 2", "Crop 1"
    book["Water"]["E3"] = "Oct"
    book["Scores"].delete_cols(1)
    book.copy_worksheet(book["Actual service"])["D6"] = 0
    with pytest.raises(InputError) as refused:
        load(saved(book))
    assert {fault.place for fault in refused.value.faults} == {
        'sheet "Project", row 7',
        'sheet "Crops", row 6',
        'sheet "Water", cell E3',
        'sheet "Scores"',
        'sheet "Actual service Copy", cell D6',
    }


@pytest.mark.parametrize("data", [b"", b"a,b\n1,2\n", b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0old"])
def test_other_files_are_refused(data, load):
    with pytest.raises(InputError, match=r"rap\.xlsx"):
        load(data)


@settings(max_examples=150)
@given(
    st.sampled_from(list(QUESTIONS.values())),
    st.text(max_size=8) | st.floats() | st.floats(0, 4) | st.booleans(),
)
def test_any_entry_is_refused_with_a_remedy_or_survives_a_form(question, content):
    try:
        answer = parse_answer(question, content)
    except ValueError as error:
        assert len(error.args) == 2
        return
    if isinstance(answer, float):
        assert question.minimum <= answer <= question.maximum
    assert parse_answer(question, answer_text(answer)) == pytest.approx(answer)


@pytest.fixture(scope="module")
def with_formulas(filled, cells):
    """As Excel saves it: with results, and with one formula shared by two cells."""
    book = opened(filled)
    project = book["Project"]
    project[cells[Slot("project_area_ha")].address] = "=area*1.25"
    book.defined_names["area"] = DefinedName(
        "area", attr_text=f"Project!$D${cells[Slot('command_area_ha')].row}"
    )
    project[cells[Slot("ecw_dsm")].address].comment = Comment("Sampled in July", "A")
    project[cells[Slot("internal_conveyance_pct")].address] = 0.9
    project[cells[Slot("internal_conveyance_pct")].address].number_format = "0%"
    at(book, cells[Slot("pumped_in_m3", 0, 6)]).value = "=Meter!A1*1000"
    at(book, cells[Slot("pumped_in_m3", 0, 7)]).value = "=Meter!B1*1000"
    book.create_sheet("Meter").append([100, 100, f"=Project!{cells[Slot('ecw_dsm')].address}*640"])
    return saved(book)


def with_results(data):
    results = {
        "<f>area*1.25</f>": "<f>area*1.25</f><v>125</v>",
        "<f>Meter!A1*1000</f>": '<f t="shared" ref="J11:K11" si="0">Meter!A1*1000</f><v>100000</v>',
        "<f>Meter!B1*1000</f>": '<f t="shared" si="0"/><v>100000</v>',
        "*640</f>": "*640</f><v>640</v>",
    }

    def edit(xml):
        xml = xml.replace("<v></v>", "").replace("<v />", "").replace("<v/>", "")
        for old, new in results.items():
            xml = xml.replace(old, new)
        return xml

    return rewritten(data, edit)


def test_an_edit_keeps_formulas_their_results_comments_and_sheets(with_formulas, cells, load):
    changes = {
        **slots(ecw_dsm=0.5, internal_conveyance_pct=85, water_table_m=None, project_name="=1+1 <b> & قناة"),
        Slot("pumped_in_m3", 0, 6): 90_000,
    }
    data = update_workbook(with_results(with_formulas), changes)
    assert load(data).rap.answers == {k: v for k, v in {**ANSWERS, **changes}.items() if v is not None}
    book = opened(data)
    assert at(book, cells[Slot("ecw_dsm")]).comment.text == "Sampled in July"
    assert at(book, cells[Slot("project_name")]).data_type == "s"
    assert at(book, cells[Slot("pumped_in_m3", 0, 7)]).value == "=Meter!B1*1000"
    assert book["Meter"]["C1"].value.endswith("*640")
    assert load_workbook(io.BytesIO(data), data_only=True)["Meter"]["C1"].value is None  # not the stale 640


def test_an_edit_that_would_leave_a_stale_answer_is_refused(with_formulas, cells):
    with pytest.raises(InputError, match=f"cell {cells[Slot('project_area_ha')].address} .*depends"):
        update_workbook(with_results(with_formulas), slots(command_area_ha=90))


def test_the_editor_makes_the_rows_and_cells_that_it_needs():
    book = Workbook()
    book.active["B2"], book.active["A4"] = 2, "=SUM(B:B)"
    editor = WorkbookEditor(saved(book))
    values = {("Sheet", 5, 1): "last", ("Sheet", 1, 2): 1.5, ("Sheet", 2, 1): "left"}
    assert editor.dependents(set(values)) == {("Sheet", 4, 1)}
    sheet = load_workbook(io.BytesIO(editor.changed(values, set())), read_only=True).active
    assert [list(row) for row in sheet.values] == [[None, 1.5], ["left", 2], [], ["=SUM(B:B)"], ["last"]]


def test_answers_can_start_a_workbook(load):
    answers = {**slots(umbrella=True), Slot("kc", 20, 12): 0.8, Slot("wua_name", 8): "Est"}
    assert load(update_workbook(None, answers)).rap.answers == answers


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_it_loads_after_libreoffice_has_saved_it(with_formulas, tmp_path, load):
    (tmp_path / "typed.xlsx").write_bytes(update_workbook(with_formulas, slots(project_name="=A1")))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "typed.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    data = (tmp_path / "out" / "typed.xlsx").read_bytes()
    assert load(data).rap.answers == {**ANSWERS, **slots(project_name="=A1")}
    changes = slots(project_name="Oued", hydrants=25)
    assert load(update_workbook(data, changes)).rap.answers == {**ANSWERS, **changes}
