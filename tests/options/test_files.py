import pytest

from masspres import Appraisal, load_scheme
from masspres.chapters.choices import choice
from masspres.errors import InputError
from masspres.io.save import save_scheme
from masspres.steps.options import remedies
from masspres.steps.set_point import set_point
from tests.options.support import COSTS, QUICK, published, study

OPTIONS = "option,kind,capital_cost,life_years,running_cost\nMine,management,1000,20,0\n"
HEADINGS = "option,change,where,value,to_node,length_m,discharge_ls\n"


def with_own(folder, changes, options=OPTIONS):
    (folder / "options.csv").write_text(options, encoding="utf-8")
    (folder / "option_changes.csv").write_text(HEADINGS + changes + "\n", encoding="utf-8")
    return load_scheme(folder)


def test_an_own_option_is_appraised_like_the_others(sector25):
    mine = study(with_own(sector25, "mine,discharge_cap_ls,,30,,,").with_settings(QUICK))[1]["Mine"]
    assert mine.today.satisfied_pct == pytest.approx(99.79, abs=0.005)
    assert mine.annual_cost == pytest.approx(80.24, abs=0.005)  # tabulated, for 5 % and 20 years


def test_every_kind_of_change_reaches_the_saved_scheme(sector25, tmp_path):
    rows = (
        "diameter_mm,23,160,,,",
        "new_pipe_mm,5,110,23,240,",
        "booster_m,17,3,,,30",
        "min_head_m,22,18,,,",
        "regulator,1,,,,",
        "off_peak,20,,,,",
        "source_rise_m,,1.5,,,",
        "closing_time_s,,6,,,",
    )
    scheme = with_own(
        sector25, "\n".join(f"Mine,{row}" for row in rows), "option,kind\nMine,infrastructure\n"
    )
    appraisal = Appraisal(scheme.with_settings({**QUICK, "options.configurations": 200}))
    save_scheme(choice(appraisal, "MINE").scheme, tmp_path / "saved")
    saved = load_scheme(tmp_path / "saved")
    network = saved.network
    assert [(s.diameter_mm, s.length_m) for s in network.sections if s.to_node == "23"] == [
        (160, 75),
        (110, 240),
    ]
    assert [(device.to_node, device.curve[1]) for device in network.devices] == [("17", (30, 3))]
    assert saved.min_head_m[network.hydrant_index["22"]] == 18 and network.hydrants[0].regulator
    assert (saved.settings.source.head_m, saved.settings.perturbation.closing_time_s) == (129.5, 6)
    assert saved.configurations is not None
    assert appraisal.get(remedies).outcomes[-1].annual_cost is None


@pytest.mark.parametrize(
    ("row", "column", "problem"),
    [
        ("Mine,diameter_mm,99,160,,,", "where", 'no section "99"'),
        ("Mine,diameter_mm,23,150,,,", "value", "pipes.csv"),
        ("Mine,min_head_m,6,16,,,", "where", 'no hydrant "6"'),
        ("Mine,min_head_m,23,,,,", "value", "needs this cell"),
        ("Mine,source_rise_m,23,2,,,", "where", "does not use"),
        ("Mine,regulator,23,0,,,", "value", "does not use"),
        ("Mine,new_pipe_mm,5,110,5,100,", "to_node", "ends where it starts"),
        ("Mine,new_pipe_mm,5,110,23,,", "length_m", "needs this cell"),
        ("Mine,booster_m,0,5,,,50", "where", "is a source"),
        ("Mine,discharge_cap_ls,,0.04,,,", "value", "never open"),
        ("Mine,source_rise_m,,3000,,,", "value", "not possible"),
        ("Mine,diametre,23,160,,,", "change", 'Did you mean "diameter_mm"'),
        ("Nine,source_rise_m,,2,,,", "option", 'Did you mean "Mine"'),
    ],
)
def test_a_faulty_change_is_refused_by_its_cell(sector25, row, column, problem):
    with pytest.raises(InputError) as error:
        with_own(sector25, row)
    (fault,) = [fault for fault in error.value.faults if fault.file == "option_changes.csv"]
    assert fault.place == f"row 2, column {column}" and problem in str(fault)


@pytest.mark.parametrize(("name", "problem"), [("Larger Pipes", "built-in"), ("Other", "changes nothing")])
def test_a_faulty_option_is_refused(sector25, name, problem):
    with pytest.raises(InputError, match=problem):
        with_own(sector25, "Mine,source_rise_m,,2,,,", f"{OPTIONS}{name},management,1,1,1\n")


def test_a_saved_option_gives_the_same_figures_in_step_2(tmp_path):
    found, outcomes = study(published({**COSTS, "options.configurations": 3000}))
    assert len(outcomes) == 7 and found.sized_for == "today"
    for name, outcome in outcomes.items():
        save_scheme(outcome.scheme, tmp_path / name)
        again = Appraisal(load_scheme(tmp_path / name)).get(set_point).survey
        sampled = not (outcome.today.exact and again.exact)
        assert again.satisfied_pct == pytest.approx(outcome.today.satisfied_pct, abs=2 if sampled else 1e-9)


def test_the_command_saves_and_never_overwrites(sector25, tmp_path, cli):
    out = tmp_path / "new"
    assert cli("option", sector25, "new design", "--out", out)[0] == 0
    saved = load_scheme(out)
    cost = sum(
        s.length_m * pipe.cost_per_m for s, pipe in zip(saved.network.sections, saved.pipes, strict=True)
    )
    assert cost == pytest.approx(199_114, abs=1)
    status, printed = cli("option", sector25, "new_design", "--out", out)
    assert status and "Choose a new name" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("larger_pipe", "--out"), 'Did you mean "larger_pipes"'), (("regulators", "--out"), "has one already")],
)
def test_the_command_explains_a_name_that_it_cannot_save(sector25, tmp_path, cli, arguments, message):
    status, printed = cli("option", sector25, *arguments, tmp_path / "new")
    assert status and message in printed and not (tmp_path / "new").exists()
