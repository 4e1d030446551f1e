"""An engineer's own workbook, with named nodes and both tables, becomes a scheme."""

import openpyxl
import pytest

from masspres import load_scheme
from masspres.workbook.desk import Desk
from masspres.workbook.grid import Grid
from masspres.workbook.panels import NETWORK_TABLES
from masspres.workbook.start import StartPage
from tests.support import SECTOR25


@pytest.fixture
def survey(tmp_path):
    """The last section has a diameter that the catalogue lacks."""
    book = openpyxl.Workbook()
    for line in (
        ["Pipe network, as surveyed"],
        ["From", "To", "Length (m)", "Diameter (mm)", "Ground level (m)", "Hydrant flow (l/s)"],
        ["Mill", "School", 260, 110, 59.4, 5],
        ["Tank", "Mill", 420, 160, 61.5, 10],
        ["Mill", "Dairy", 150, 125, 58, 5],
    ):
        book.active.append(line)
    pipes = book.create_sheet("Prices")
    for line in (
        ["Diameter (mm)", "Wall thickness (mm)", "Hazen-Williams C"],
        [110, 5.3, 145],
        [160, 7.7, 145],
    ):
        pipes.append(line)
    book.save(path := tmp_path / "My survey.XLSX")
    return path


def start_page(folder):
    folder.mkdir(exist_ok=True)
    return StartPage(Desk(lambda: folder, background=False), folder)


def test_new_takes_a_workbook_and_leaves_its_mistake_to_check(cli, survey, tmp_path):
    status, printed = cli("new", tmp_path / "a", "--from", survey, "--min-head", "25")
    assert status == 0 and '"Tank"' in printed and "hazen-williams" in printed
    assert {p.name for p in (tmp_path / "a").iterdir()} == {"network.xlsx", "rap.xlsx", "scheme.toml"}
    assert (tmp_path / "a/network.xlsx").read_bytes() == survey.read_bytes()
    status, printed = cli("check", tmp_path / "a")
    assert status == 1 and "125 mm is not in the catalogue" in printed and "Faults found: 1" in printed


def test_new_from_a_network_alone_leaves_a_catalogue_to_fill_in(cli, tmp_path):
    assert cli("new", tmp_path / "a", "--from", SECTOR25 / "network.csv")[0] == 0
    assert "pipes.csv" in cli("check", tmp_path / "a")[1]
    assert cli("new", tmp_path / "b", "--from", tmp_path / "absent.xlsx")[0] == 1
    assert not (tmp_path / "b").exists()


def test_one_load_brings_both_tables_and_the_catalogue_can_be_mended_in_its_sheet(survey, tmp_path):
    page = start_page(tmp_path / "a")
    page.file.path.value = str(survey)
    page.load()
    assert "Press Create" in page.tasks.message.value
    page.create()
    page.load()
    network, pipes = (Grid(page.desk, kind) for kind in NETWORK_TABLES[:2])
    assert "not in the catalogue" in network.message.value and not pipes.message.value
    for box, text in zip(pipes.new.values(), ("125", "6", "145"), strict=True):
        box.value = text
    pipes.add()
    assert page.desk.save()
    scheme = load_scheme(tmp_path / "a")
    assert (scheme.settings.source.node, scheme.settings.hydraulics.head_loss) == ("Tank", "hazen-williams")
    assert scheme.inner_m[-1] == pytest.approx(0.113)


def test_a_catalogue_that_is_filled_in_is_kept_and_said_to_be(survey, sector25):
    page = start_page(sector25)
    page.file.path.value = str(survey)
    page.load()
    assert "not used, as the scheme has pipes.csv" in page.outcome.value
    assert "pipes.csv" not in page.desk.draft.files
    assert page.desk.draft.setting("hydraulics.head_loss") == "bazin"
