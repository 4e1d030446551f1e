import json
import random
import re
import shutil
from dataclasses import astuple, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from masspres import Appraisal, chapters, load_scheme
from masspres.chapters.blocks import Chart
from masspres.chapters.rap import SECTIONS
from masspres.io.rap import FILE
from masspres.io.rap_layout import write_workbook
from masspres.io.results import result_files
from masspres.plots.style import render
from masspres.rap.questionnaire import QUESTIONS
from masspres.scheme.rap import RapInputs, Slot
from scripts import rap_reference, sector25_rap
from tests.rap.worked import ANSWERS, appraise, slots, without
from tests.support import ROOT

CASE = ROOT / "case_studies" / "sector25"


def chapter(appraisal, draw=False):
    """All the words of the chapter."""
    words = chapters.assumptions(appraisal, "rap")
    for name in ("finding", *SECTIONS):
        for block in chapters.section(appraisal, "rap", name):
            if draw and isinstance(block, Chart):
                assert b"<svg" in render(block.draw, "svg")
            words.append(
                block.caption if isinstance(block, Chart) else repr(astuple(block)).replace("\\xa0", " ")
            )
    return "\n".join(words)


@pytest.fixture(scope="module")
def case():
    return load_scheme(CASE)


def test_the_case_study_is_current_complete_and_fits_its_network(case):
    assert case.rap.answers == sector25_rap.answers()
    assert [notice for notice in case.notices if notice.file == FILE] == []
    result = Appraisal(case).result("rap")
    assert result.missing.empty
    assert [each.agrees for each in result.comparisons] == [True] * 8
    assert "illustrative" in chapter(Appraisal(case), draw=True)


def test_answers_that_contradict_the_network_are_told(sector25):
    wrong = slots(hydrants=20, total_length_m=2.884e3 * 1.06, design_flow_ls=80, command_area_ha=43)
    (sector25 / FILE).write_bytes(write_workbook(wrong))
    scheme = load_scheme(sector25)
    assert [n.problem.rpartition(" ")[2] for n in scheme.notices if "cell D" in n.place] == [
        "19.",
        "2884.",
        "50.",
    ]
    assert Appraisal(scheme).summary([1])["rap"]["network_conflicts"] == [
        "hydrants",
        "total_length_m",
        "design_flow_ls",
    ]
    assert "disagree on: number of hydrants" in chapter(Appraisal(scheme))


@pytest.mark.parametrize(("first_year", "period"), [(2023, "the water year"), (1990, "means of the record")])
def test_empty_climate_rows_come_from_the_weather(case, first_year, period):
    answers = {s: a for s, a in case.rap.answers.items() if s.key not in ("rain_mm", "effective_rain_pct")}
    appraisal = Appraisal(replace(case, rap=RapInputs({**answers, **slots(first_year=first_year)})))
    days = [line.split(",") for line in (CASE / "weather.csv").read_text().splitlines()]
    february_mm = sum(float(day[days[1].index("rain_mm")]) for day in days if day[0].startswith("2023-02"))
    result = appraisal.result("rap")
    assert result.value("rain_mm", 0, 2) == pytest.approx(february_mm)
    assert result.value("effective_rain_mm", 0, 2) == pytest.approx(
        february_mm * (125 - 0.2 * february_mm) / 125
    )
    assert result.value("eto_mm", 0, 2) == answers[Slot("eto_mm", 0, 2)]
    assert f"weather ({period}): rain and effective rain" in chapter(appraisal)


def test_the_chapter_shows_formulas_weights_gaps_and_what_is_missing():
    text = chapter(appraise(without("currency_per_usd")))
    assert (
        "A ÷ B, where A = design flow of the pipe system, 90.0 l/s; B = peak net irrigation requirement, 54.8 l/s"
        in text
    )
    assert "Needs: Exchange rate." in text
    assert "flexibility 2, reliability 4, equity 4" in text
    assert "equity of the service to fields and farms (4 stated, 1 actual)" in text
    assert "fell short by over 5 % in February and July" in text


@settings(max_examples=8)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0.02, 0.3, 0.97]),
    st.sampled_from([None, "n/a", "minimum", "maximum"]),
)
def test_no_inf_nan_or_identifier_reaches_a_reader(seed, share, instead):
    rng, answers = random.Random(seed), dict(ANSWERS)
    for slot in ANSWERS:
        if rng.random() < share:
            bound = getattr(QUESTIONS[slot.key], str(instead), instead)
            answers[slot] = ANSWERS[slot] if bound is None and instead else bound
    appraisal = appraise({**answers, **slots(project_name="X")})
    assert not re.search(r"\b((?i:nan|inf)|[a-z]+_[a-z_]+)\b", chapter(appraisal).replace("rap_missing", ""))
    for data in result_files(appraisal, [1]).values():
        assert not re.search(rb"\b(nan|inf|infinity)\b", data, re.I)


@pytest.mark.parametrize(
    "answers", [slots(project_name="X"), without("ecw_dsm", "pump_duty", "stated_farm_equity")]
)
def test_a_half_filled_rap_draws(answers):
    assert "None is taken as 0" in chapter(appraise(answers), draw=True)


def test_a_rap_without_a_network_gets_a_report(tmp_path, cli):
    (tmp_path / "scheme.toml").write_text("format = 1\n")
    shutil.copy(CASE / FILE, tmp_path)
    status, printed = cli("report", tmp_path, "--steps", "1,2", "--format", "html", "--out", tmp_path / "out")
    assert status == 0, printed
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert (results["rap"]["assessed"], results["capacity"]["assessed"]) == (True, False)
    assert "Bottlenecks, the worst first" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_every_row_of_faos_tables_has_a_value_for_a_filled_rap(case):
    page = (ROOT / "docs" / "rap-fao-tables.md").read_text(encoding="utf-8")
    summary = Appraisal(case).summary([1])["rap"]
    counts = []
    for part in page.split("\n## ")[1:]:
        rows = [line.split("|") for line in part.splitlines() if line.startswith("|")][2:]
        counts.append(len(rows))
        for _, name, keys, *_ in rows:
            values = [summary[key] for key in re.findall(r"`(\w+)`", keys)]
            assert values and None not in values, name
    assert counts == [48, 11, 27, 8]


def test_the_reference_pages_are_current():
    for name, text in rap_reference.pages().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, (
            "run python scripts/rap_reference.py"
        )
