"""Commentary, the logo, the [report] table, and the pages around the steps."""

import io

import pytest
from PIL import Image

from masspres import Appraisal, InputError, load_scheme
from masspres.chapters import annexes, front
from masspres.chapters.blocks import Table


def comment(folder, name, data):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)


def add_settings(folder, text):
    with (folder / "scheme.toml").open("a", encoding="utf-8") as stream:
        stream.write("\n" + text)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("commentary/capacity.md", "utf-8"),
        ("commentary/02_capacity.md", "utf-8-sig"),
        ("Commentary/Capacity.md.txt", "utf-16"),
        ("commentary/Step 2.txt", "cp1252"),
    ],
)
def test_commentary_as_people_save_it(sector25, name, encoding):
    comment(sector25, name, "Vanne fermée.\r\n".encode(encoding))
    assert load_scheme(sector25).report.commentary == {"capacity": "Vanne fermée.\n"}


def test_commentary_that_no_chapter_takes_is_not_dropped_in_silence(sector25):
    comment(sector25, "commentary/capcity.md", b"x")
    (notice,) = load_scheme(sector25).notices
    assert notice.file == "commentary/capcity.md"
    assert '"capacity.md"' in notice.remedy


def test_two_commentaries_for_one_chapter_are_a_fault(sector25):
    comment(sector25, "commentary/equity.md", b"x")
    comment(sector25, "commentary/3.md", b"y")
    with pytest.raises(InputError, match="not clear which"):
        load_scheme(sector25)


def test_commentary_cannot_be_a_link_to_a_file_elsewhere(sector25, tmp_path):
    (tmp_path / "private.txt").write_text("private")
    (sector25 / "commentary").mkdir()
    try:
        (sector25 / "commentary" / "summary.md").symlink_to(tmp_path / "private.txt")
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(InputError, match="outside the scheme folder"):
        load_scheme(sector25)


def test_a_printers_logo_becomes_a_small_png(sector25):
    Image.new("CMYK", (4800, 1200)).save(sector25 / "Logo.JPG")
    logo = Image.open(io.BytesIO(load_scheme(sector25).report.logo))
    assert (logo.format, logo.size) == ("PNG", (1200, 300))


@pytest.mark.parametrize(
    ("name", "said"), [("../logo.png", "outside"), ("seal.png", "no file"), ("pipes.csv", "PNG or JPEG")]
)
def test_a_bad_logo_gets_a_message(sector25, name, said):
    add_settings(sector25, f'[report]\nlogo = "{name}"')
    with pytest.raises(InputError, match=said):
        load_scheme(sector25)


def test_the_cover_takes_a_toml_date_and_marks_made_up_data(sector25):
    add_settings(sector25, '[report]\ndate = 2031-05-06\nauthor = "A. N."')
    scheme = load_scheme(sector25)

    def cover(steps, **settings):
        return next(front.cover(Appraisal(scheme.with_settings(settings)), steps))

    assert cover(["capacity"]).details == [("Prepared by", "A. N."), ("Date", "6 May 2031")]
    assert not cover(["capacity"]).caution
    assert "synthetic" in cover(["capacity"], synthetic=True).caution
    assert "step 6 are illustrative" in cover(["options"], illustrative=["services"]).caution
    assert not cover(["capacity"], illustrative=["services"]).caution


def test_the_annex_lists_each_assumption_once_and_what_is_missing(sector25):
    scheme = load_scheme(sector25).with_settings({"assumptions": ["Levels are from a map."]})
    blocks = annexes.assumptions(Appraisal(scheme), ["rap", "capacity", "equity"])
    missing, assumed = (block.rows for block in blocks if isinstance(block, Table))
    assert assumed[0] == ["All", "Levels are from a map."]
    assert missing[0][1].startswith("Rapid appraisal. Not assessed. It needs")
    assert [steps for steps, text in assumed if "Bazin" in text] == ["2, 3"]
    assert any("2.5 (default)" in text for _, text in assumed)
