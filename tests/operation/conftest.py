import importlib

import pytest

from masspres import Appraisal, chapters, load_scheme
from masspres.chapters.blocks import Chart
from masspres.errors import InputError
from masspres.plots.style import render
from tests.support import edit


@pytest.fixture
def scheme_with(sector25):
    """Sector 25 with more settings, and with tables given by their stem."""
    edit(sector25 / "scheme.toml", "[perturbation]", "[perturbation]\nevents = 4")
    published = (sector25 / "scheme.toml").read_text(encoding="utf-8")

    def load(settings="", **tables):
        (sector25 / "scheme.toml").write_text(f"{published}\n{settings}\n", encoding="utf-8")
        for stem, text in tables.items():
            (sector25 / f"{stem}.csv").write_text(text, encoding="utf-8")
        return load_scheme(sector25)

    return load


@pytest.fixture
def refusal(scheme_with):
    def load(settings="", **tables):
        with pytest.raises(InputError) as raised:
            scheme_with(settings, **tables)
        return str(raised.value)

    return load


@pytest.fixture
def chapter():
    """All that a reader sees of a step, as one text; `draw` renders its charts too."""

    def read(appraisal: Appraisal, step, draw=False):
        words = chapters.assumptions(appraisal, step)
        for part in ("finding", *importlib.import_module(f"masspres.chapters.{step}").SECTIONS):
            for block in chapters.section(appraisal, step, part):
                if isinstance(block, Chart):
                    assert not draw or render(block.draw, "png", 30).startswith(b"\x89PNG")
                    words.append(block.caption)
                else:
                    words += [
                        str(getattr(block, key, "")) for key in ("text", "items", "headings", "rows", "note")
                    ]
        text = " ".join(words).replace("\xa0", " ").replace("\\xa0", " ")
        assert not {"nan", "inf"} & set(text.replace("'", " ").lower().split())
        return text

    return read
