"""The table of events and the valve table."""

import numpy as np
import pytest

from masspres import Appraisal, load_scheme
from masspres.errors import InputError
from masspres.scheme.perturbation import GATE_VALVE
from masspres.steps.perturbation import screen
from tests.support import edit

HEADING = "event,hydrant,code\n"


def with_settings(folder, lines):
    path = folder / "scheme.toml"
    text = path.read_text(encoding="utf-8").partition("[perturbation]")[0]
    path.write_text(f"{text}\n[perturbation]\n{lines}\n", encoding="utf-8")
    return folder


def with_events(folder, text):
    (folder / "events.csv").write_text(text, encoding="utf-8")
    return with_settings(folder, 'events_file = "events.csv"')


def with_valve(folder, text):
    (folder / "hydrant_valve.csv").write_text(text, encoding="utf-8")
    return folder


def faults(folder):
    with pytest.raises(InputError) as raised:
        load_scheme(folder)
    return str(raised.value)


def test_fao_codes(sector25):
    scheme = load_scheme(
        with_events(sector25, HEADING + "dawn,6,0\ndawn,1,1\ndawn,2,2\nnoon,9,4\ndawn,16,3\ndawn,23,4\n")
    )
    events, names = scheme.perturbation.events, np.array(scheme.network.hydrant_names)
    assert events.labels == ("dawn", "noon")
    assert [
        [list(names[row > 0]) for row in part] for part in (events.staying, events.closing, events.opening)
    ] == [
        [["2"], []],
        [["16"], []],
        [["23"], ["9"]],
    ]


def test_listed_events_need_no_upstream_discharge(sector25):
    edit(sector25 / "scheme.toml", "discharge_ls = 50.0", "")
    run = screen(Appraisal(load_scheme(with_events(sector25, HEADING + "a,16,3\n"))))
    _, head_m = run.model.history(run.found.manoeuvre, 0, [run.node("16")])
    assert head_m[1, 0] - head_m[0, 0] == pytest.approx(42.8, rel=0.002)


def test_drawn_events_can_be_read_back(sector25):
    path = sector25 / "network.csv"
    rows = path.read_text(encoding="utf-8").splitlines()
    path.write_text(
        "\n".join([rows[0] + ",outlets", *(row + (",3" if ",10,2.2" in row else ",") for row in rows[1:])]),
        encoding="utf-8",
    )
    drawn = screen(Appraisal(load_scheme(sector25)), 20)
    assert (drawn.events.staying * drawn.events.closing).any()
    listed = screen(Appraisal(load_scheme(with_events(sector25, drawn.code_table().to_csv(index=False)))))
    assert np.array_equal(listed.found.highest_m, drawn.found.highest_m)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,16,5", "5 is not a code"),
        ("a,61,3", 'no hydrant "61"'),
        ("a,6,3", 'Node "6" has no hydrant'),
        ("a,9,3\na,16,0", "Code 0 means no hydrant"),
        ("a,16,3\na,16,4", "more outlets than its 1"),
        ("a,16,3\na,16,3", "duplicate of row 2"),
        ("a,16,2", "No hydrant closes or opens"),
        ("", "no rows"),
    ],
)
def test_faulty_events(sector25, rows, message):
    found = faults(with_events(sector25, HEADING + rows))
    assert found.startswith("events.csv") and message in found and "\n" not in found


def test_the_valve_table_as_copam_shows_it(sector25):
    text = "Opening (%),Corresponding time (%),Loss coefficient (KL)\n"
    text += "0,0,Inf\n25,30,24\n50,55,5.6\n75,80,1.2\n100,100,0.19\n"
    valve = load_scheme(with_valve(sector25, text)).perturbation.valve
    assert valve.added_loss(np.array([0, 0.3, 0.55, 1])) == pytest.approx([np.inf, 24 - 0.19, 5.6 - 0.19, 0])


def test_the_valve_table_in_any_order_and_without_times(sector25):
    text = "opening_pct,loss_coefficient\n100,0.19\n75,1.15\n25,24\n50,5.6\n"
    assert load_scheme(with_valve(sector25, text)).perturbation.valve == GATE_VALVE


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0.5,5.6,\n1,0.19,", "no row for the fully open valve"),
        ("50,40,\n100,300,", "not a flow coefficient"),
        ("0,900,\n100,0.2,", "A shut valve passes nothing"),
        ("50,,\n100,0.2,", "has no number"),
        ("50,5,\n100,0.2,100", "has no number"),
        ("50,5,50\n100,0.2,0", "times must rise"),
        ("50,5,\n50,6,\n100,0.2,", "duplicate"),
    ],
)
def test_faulty_valve_tables(sector25, rows, message):
    found = faults(with_valve(sector25, "opening_pct,loss_coefficient,time_pct\n" + rows))
    assert found.startswith("hydrant_valve.csv") and message in found


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("closing_time_s = 20\nmonitoring_time_s = 10", "before the hydrants have stopped"),
        ("closing_time_s = -1", "closing_time_s"),
        ('profile_node = "160"', 'no node "160"'),
        ('events_file = "absent.csv"', 'no file "absent.csv"'),
    ],
)
def test_faulty_settings(sector25, lines, message):
    assert message in faults(with_settings(sector25, lines))
