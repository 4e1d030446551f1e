"""The widgets, worked as a user would work them but without a browser."""

import re
import threading

import ipywidgets as ipw
import pytest

from masspres import Workbook, chapters, load_scheme
from masspres.chapters.blocks import Text
from masspres.resources import bundled
from masspres.scheme.rap import Slot
from masspres.workbook.desk import Desk
from masspres.workbook.display import blocks_html
from masspres.workbook.exercises import EXERCISES
from masspres.workbook.forms import commentary_form, setting_entry
from masspres.workbook.grid import Grid
from masspres.workbook.lab import opened_scheme, place_notebooks
from masspres.workbook.panels import NETWORK_TABLES
from masspres.workbook.quiz import Question
from masspres.workbook.rap_form import RapForm
from masspres.workbook.sliders import slider
from masspres.workbook.start import StartPage
from masspres.workbook.widgets import STYLE
from tests.support import SECTOR25, edit, shared


def within(widget, kind):
    found = [widget] if isinstance(widget, kind) else []
    return found + [inner for child in getattr(widget, "children", ()) for inner in within(child, kind)]


def text_of(widget):
    return " ".join(html.value for html in within(widget, ipw.HTML))


@pytest.fixture
def desk(sector25):
    made = Desk(lambda: sector25, background=False)
    made.view("verdict", lambda appraisal: [chapters.finding(appraisal, "capacity")])
    return made


def verdict(desk):
    return desk.views["verdict"].widget.value.partition("</style>")[2]


def test_a_slider_changes_the_result_and_only_saving_changes_the_folder(desk, sector25):
    assert "Not adequate" in verdict(desk)
    within(slider(desk, "operation.discharge_ls"), ipw.FloatSlider)[0].value = 40
    assert "Good" in verdict(desk)
    assert load_scheme(sector25).settings.operation.discharge_ls == 50
    desk.save_button.click()
    assert load_scheme(sector25).settings.operation.discharge_ls == 40


@pytest.mark.parametrize(("key", "shown"), [("discharge_ls", 60), ("head_m", 126)])
def test_a_slider_left_to_its_default_stands_at_the_value_in_use(desk, key, shown):
    """A fifth more than 50 l/s, and 128 m less a tenth of the minimum head."""
    desk.set(f"sensitivity.{key}", None)
    assert within(slider(desk, f"sensitivity.{key}"), ipw.FloatSlider)[0].value == shown


def test_the_controls_do_not_restyle_the_results():
    def classes(css):
        return set(re.findall(r"\.mp-[\w-]+", css))

    assert classes(STYLE) & classes(blocks_html([Text("a")])) <= {".mp-cell"}


@pytest.mark.parametrize(
    ("typed", "message"),
    [("much", "not a number"), ("900", "more than all hydrants"), ("1,250", "not a number")],
)
def test_a_wrong_entry_has_its_message_beside_it_and_no_result_stays(desk, typed, message):
    entry = setting_entry(desk, "operation.discharge_ls")
    box = within(entry, ipw.Text)[0]
    box.value = typed
    assert message in text_of(entry) and verdict(desk) == "" and not desk.save()
    box.value = "30,0"
    assert message not in text_of(entry) and "Good" in verdict(desk)


def test_a_file_changed_outside_clears_the_results_until_reload(desk, sector25):
    edit(sector25 / "scheme.toml", "128.0", "140.00")
    desk.notice_outside_changes()
    assert verdict(desk) == "" and "scheme.toml changed outside" in desk.status.value
    desk.reload()
    assert "Good" in verdict(desk)


def test_a_workbook_without_controls_follows_the_folder_too(sector25):
    book = Workbook(sector25)
    first = book.appraisal
    (sector25 / "notes.md").write_text("not an input")
    assert book.appraisal is first
    edit(sector25 / "scheme.toml", "128.0", "140.00")
    assert book.appraisal.scheme.settings.source.head_m == 140


def test_long_work_shows_progress_and_stops(sector25):
    edit(sector25 / "scheme.toml", "seed = 1", "configurations = 11000")
    desk, running, rounds = Desk(lambda: sector25, background=True), threading.Event(), []

    def endless(appraisal):
        while len(rounds) < 2000:
            appraisal.progress("Counting", len(rounds), 2000)
            rounds.append(running.set())
            threading.Event().wait(0.01)
        return []

    desk.view("endless", endless)
    assert running.wait(60) and desk.runner.busy.layout.display is None
    within(desk.runner.busy, ipw.Button)[0].click()
    desk.runner.wait()
    desk.close()
    assert len(rounds) < 2000 and "Stopped" in desk.runner.message.value


def test_network_rows_can_be_edited_added_and_deleted(desk, sector25):
    grid = Grid(desk, NETWORK_TABLES[0])
    grid.search.value = "462"
    grid.lines[0]["diameter_mm"].control.value = "333"
    assert "not in the catalogue" in grid.message.value
    grid.lines[0]["diameter_mm"].control.value = "315"
    grid.search.value = "40"
    grid.delete(0)
    for name, text in zip(grid.new, ("23", "<b>", "10", "100", "110", "10"), strict=False):
        grid.new[name].value = text
    grid.add()
    assert desk.save()
    network = load_scheme(sector25).network
    assert (network.sections[1].diameter_mm, "16" in network.node_index, network.hydrant_names[-1]) == (
        315,
        False,
        "<b>",
    )


def test_commentary_is_saved_without_computing_again(desk, sector25):
    before = desk.appraisal
    within(commentary_form(desk, "capacity"), ipw.Textarea)[0].value = "Vanne **bloquée**."
    assert desk.save() and desk.appraisal is before
    assert load_scheme(sector25).report.commentary["capacity"] == "Vanne **bloquée**."


def test_the_rap_form_checks_and_saves_an_answer(desk, sector25):
    form = RapForm(desk)
    questions = form.section.value.questions
    index = next(i for i, q in enumerate(questions) if q.kind in ("number", "amount") and q.unit == "ha")
    line = form.box.children[1].children[index + 1]
    within(line, ipw.Text)[0].value = "wide"
    assert "not a number" in text_of(line) and not desk.save()
    within(line, ipw.Text)[0].value = "41,8"
    assert desk.save()
    assert load_scheme(sector25).rap.answers[Slot(questions[index].key)] == 41.8


def test_an_exercise_tells_right_from_wrong_and_follows_the_scheme(desk):
    question = Question(desk, "capacity", 2, EXERCISES["capacity"][1])
    for typed, expected in (("1,3", "Right"), ("4", "Not yet"), ("much", "Type one number")):
        question.answer.value = typed
        question.check()
        assert expected in question.feedback.value
    desk.set("source.head_m", 125.3)
    question.answer.value = "4"
    question.check()
    assert "Right" in question.feedback.value


def test_from_an_empty_folder_to_a_scheme_and_on_to_another(tmp_path, sector25):
    (folder := tmp_path / "empty").mkdir()
    desk = Desk(lambda: opened_scheme(folder), background=False)
    page = StartPage(desk, folder)
    assert "no scheme here yet" in desk.status.value
    page.create()
    assert "It needs a network" in desk.views["capacity"].widget.value
    for stem in ("network", "pipes"):
        page.kind.value, page.file.path.value = stem, f'"{SECTOR25 / stem}.csv"'
        page.load()
    assert desk.save() and "min_head_m" in desk.views["capacity"].widget.value
    page.create()
    assert "already holds" in page.tasks.message.value
    desk.views.clear()
    page.folder.value = str(sector25)
    page.open()
    assert desk.scheme.name == "Sector 25" and opened_scheme(folder) == sector25


def test_lab_never_overwrites_a_notebook(tmp_path):
    (tmp_path / "02_capacity.ipynb").write_text("mine")
    assert place_notebooks(tmp_path) == ["02_capacity.ipynb"]
    assert (tmp_path / "02_capacity.ipynb").read_text() == "mine"
    assert {p.name for p in tmp_path.iterdir()} == {p.name for p in bundled("notebooks").glob("*.ipynb")}


def test_new_makes_a_scheme_that_checks_and_never_overwrites(cli, tmp_path):
    assert cli("new", tmp_path / "a")[0] == cli("check", tmp_path / "a")[0] == 0
    (tmp_path / "a/network.csv").write_text("mine")
    assert cli("new", tmp_path / "a", "--from", "sector25")[0] == 1
    assert (tmp_path / "a/network.csv").read_text() == "mine"
    status, printed = cli("new", tmp_path / "b", "--from", "sector52")
    assert (status, 'Did you mean "sector25"' in printed, (tmp_path / "b").exists()) == (1, True, False)


def test_new_imports_an_epanet_file(cli, tmp_path):
    status, printed = cli("new", tmp_path / "é", "--from", shared("epanet/Balerma.inp"), "--min-head", "25")
    scheme = load_scheme(tmp_path / "é")
    assert (status, "Note:" in printed, len(scheme.network.hydrants), scheme.min_head_m[0]) == (
        0,
        True,
        442,
        25,
    )
