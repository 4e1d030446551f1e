import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import load_scheme
from masspres.errors import InputError, NotAssessed
from masspres.hydraulics.engine import engine_for
from masspres.io.epanet_import import import_epanet
from masspres.io.save import save_scheme
from tests.networks.support import FIELD, all_open, epanet_levels_m, field_file, largest_gap_m, levels_m
from tests.support import shared


def imported(path, folder):
    """As the user gets it: saved and read again."""
    save_scheme(import_epanet(path)[0], folder / "scheme")
    return load_scheme(folder / "scheme")


def before_options(text):
    return "[OPTIONS]", f"{text}\n[OPTIONS]"


VALVE = "V C E 80 PRV 25 0"
CASES = {
    "as it is": [],
    "sustaining": [(VALVE, f"{VALVE}\nW A D 100 PSV 39.8 0")],
    "breaking": [(VALVE, "V C E 80 PBV 12 0")],
    "flow control": [(VALVE, f"{VALVE}\nW A D 100 FCV 2 0")],
    "throttle": [(VALVE, "V C E 80 TCV 40 3")],
    "loss curve": [(VALVE, "V C E 80 GPV filter 0")],
    "positional": [(VALVE, "V C E 80 PCV 30 4")],
    "valve held open": [(VALVE, "V C E 80 PRV 25 9"), before_options("[STATUS]\nV Open\n9 Open\nP 1.1")],
    "valve reset": [before_options("[STATUS]\nV 18")],
    "speed": [("HEAD booster", "HEAD booster SPEED 0.9")],
    "one point": [("booster 0 40\n", ""), ("booster 10 15\n", "")],
    "two points": [("booster 0 40\n", ""), ("booster 5 32", "booster 2 35")],
    "kilopascals": [("Units LPS", "Units LPS\nPressure kPa"), ("PRV 25", "PRV 200")],
    "darcy": [("H-W", "D-W\nViscosity 1.3"), (" 130 ", " 0.1 "), (" 120 ", " 1 ")],
    "manning": [("H-W", "C-M"), (" 130 ", " 0.01 "), (" 120 ", " 0.012 ")],
    "controls": [
        before_options(
            "[CONTROLS]\nLINK 9 OPEN IF NODE T BELOW 4\nLINK 5 CLOSED AT TIME 0\nLINK 3 CLOSED AT TIME 2\n"
            "LINK V 20 AT CLOCKTIME 6 PM\nLINK 4 CLOSED IF NODE T ABOVE 4\n[TIMES]\nStart ClockTime 18:00"
        )
    ],
    "level pattern": [
        ("[JUNCTIONS]", "[PATTERNS]\nlevel 1 1.1 0.9\n[TIMES]\nPattern Start 1:00\n[JUNCTIONS]"),
        ("R 90", "R 90 level"),
    ],
    "demands twice": [before_options("[DEMANDS]\nB 4\nB 3\nA 2")],
    "emitters": [before_options("[EMITTERS]\nA 0.7\n[OPTIONS]\nEmitter Exponent 0.6")],
    "pressure-driven": [("Units LPS", "Units LPS\nDemand Model PDA\nRequired Pressure 40")],
    "multiplier above 1": [("Multiplier 0.8", "Multiplier 1.3")],
}


@pytest.mark.parametrize("case", CASES)
def test_heads_are_those_that_epanet_finds_in_the_file(case, tmp_path):
    path = field_file(tmp_path, *CASES[case])
    assert largest_gap_m(levels_m(imported(path, tmp_path)), epanet_levels_m(path)) < 0.005


@pytest.mark.parametrize(
    ("unit", "per_ls"),
    [
        *(("CFS", 0.0353), ("GPM", 15.85), ("MGD", 0.0228), ("IMGD", 0.019), ("AFD", 0.07)),
        *(("LPM", 60), ("MLD", 0.0864), ("CMH", 3.6), ("CMD", 86.4), ("CMS", 0.001)),
    ],
)
def test_every_flow_unit(unit, per_ls, tmp_path):
    size = 4 if unit in ("CFS", "GPM", "MGD", "IMGD", "AFD") else 100
    # Some builds of EPANET 2.3 misread kilowatts, so a constant power can be compared in horsepower alone.
    drive = "POWER 1" if size == 4 else "HEAD duty"
    path = tmp_path / "units.inp"
    path.write_text(
        f"[JUNCTIONS]\nA 10 {9 * per_ls}\nB 5 0\nC 5 0\nD 5 0\n[RESERVOIRS]\nR 190\n"
        f"[PIPES]\n1 R A 900 {size} 0.5\n2 B C 500 {size} 0.5\n[PUMPS]\nP C D {drive}\n[VALVES]\nV A B {size} PRV 12\n"
        f"[CURVES]\nduty {8 * per_ls} 15\n[EMITTERS]\nD {per_ls}\n[OPTIONS]\nUNITS {unit}\nHEADLOSS D-W\nACCURACY 0.00001\n"
    )
    assert largest_gap_m(levels_m(imported(path, tmp_path)), epanet_levels_m(path)) < 0.01


def test_base_demands_are_nominal_and_the_multiplier_gives_the_set_point(tmp_path):
    scheme = imported(field_file(tmp_path, *CASES["demands twice"]), tmp_path)
    assert {n.name: n.hydrant_ls for n in scheme.network.hydrants} == {
        "A": 2,
        "B": 7,
        "C": 12,
        "D": 8,
        "F": 6,
        "H": 5,
    }
    assert scheme.settings.operation.discharge_ls == pytest.approx(0.8 * 40)
    assert scheme.settings.hydraulics.loops
    assert scheme.settings.source.node == "R"


def test_notes_stay_with_the_scheme(tmp_path):
    path = field_file(
        tmp_path, ("[JUNCTIONS]", "[PATTERNS]\n1 0.5 1.5\n[JUNCTIONS]"), ("A 50 0", "A 50 0\nZ 1 3")
    )
    notes = " ".join(imported(path, tmp_path).settings.assumptions)
    for said in (
        "field.inp",
        "20 m was assumed",
        "patterns of 6 demands",
        "first level: T",
        "3 l/s of demand: Z",
    ):
        assert said in notes
    scheme, notes = import_epanet(path, min_head_m=25)
    assert scheme.settings.operation.min_head_m == 25
    assert "was assumed" not in " ".join(notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_accents_spaces_and_long_names(encoding, tmp_path):
    name = "Borne de l'été nº 12, près du château d'eau"
    folder = tmp_path / "Almería شبكة"
    folder.mkdir()
    changes = [
        ("\nH ", f'\n"{name}" '),
        ("G H ", f'G "{name}" '),
        ("[END]\n", "[END]\nleft over [PIPES]\n" + "\0\0x\0" * (encoding != "utf-16")),
    ]
    scheme = imported(field_file(folder, *changes, name="réseau 1.inp", encoding=encoding), folder)
    assert scheme.name == "réseau 1"
    assert levels_m(scheme)[name] == pytest.approx(epanet_levels_m(field_file(tmp_path))["H"], abs=0.005)


def test_placeholder_diameters_are_yet_to_be_sized(tmp_path):
    scheme = imported(field_file(tmp_path, ("400 200", "400 0.0001")), tmp_path)
    assert scheme.network.sections[0].diameter_mm == 0
    assert "design only" in " ".join(scheme.settings.assumptions)
    with pytest.raises(NotAssessed, match="diameter"):
        engine_for(scheme)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 R A 400", "1 R X 400", r'line 25, \[PIPES\]: There is no node "X"'),
        ("A 400", "A 400,5", "decimal point"),
        ("A 400 200 130 0 Open", "A 400", "diameter is missing"),
        ("A 400", "A nan", "not a number"),
        ("400 200 130", "400 200 0.01", "hazen_williams_c"),
        ("B 48 10", "B 48 -10", "never feeds"),
        ("B 48 10", "B 48 10\nB 1 1", 'also has a node "B"'),
        ("B 48 10", "B 48 1 big\n[PATTERNS]\nbig 600\n[JUNCTIONS]", "no nominal discharge"),
        ("B 48 10", "B 48 10 lost", 'no pattern "lost"'),
        ("HEAD booster", "4.5", "EPANET itself cannot solve"),
        ("HEAD booster", "HEAD filter", "pump curve is impossible"),
        ("8 G H", "8 H G", "does not solve"),
        ("Units LPS", "Units litres", "flow unit"),
        ("[PUMPS]", "[PUMP]", 'Did you mean "PUMPS"'),
        (FIELD, "23 0.06\n0 1 150 96.2 280 10\n", "COPAM"),
        (FIELD, "", "not an EPANET input file"),
        (FIELD, "\x06\t<EPANET2>\x00", "Export"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_give_the_place_and_the_reason(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        import_epanet(field_file(tmp_path, (old, new)))


@given(st.integers(0, 10**6))
def test_a_damaged_file_is_refused_or_gives_a_scheme_that_loads(tmp_path_factory, seed):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("damaged")
    lines = [line.split() for line in FIELD.splitlines()]
    for _ in range(rng.integers(1, 3)):
        words = lines[rng.integers(len(lines))]
        words[rng.integers(len(words))] = rng.choice(
            ["", "0", "-1", "1e9", "1e-9", "x", "A", "R", '""', "Closed"]
        )
    (folder / "x.inp").write_text("\n".join(map(" ".join, lines)))
    try:
        scheme, _ = import_epanet(folder / "x.inp")
    except InputError as error:
        assert all(fault.file == "x.inp" for fault in error.faults)
    else:
        save_scheme(scheme, folder / "scheme")
        assert set(load_scheme(folder / "scheme").network.hydrants) == set(scheme.network.hydrants)


@pytest.mark.parametrize(
    "name", ["Balerma", "BIN", "PES", "01-uk-style", "Todini_Fig2_optCost_CMH", "Todini_Fig2_optCost_GPM"]
)
def test_published_networks_have_epanets_heads(name, tmp_path):
    path = shared(f"epanet/{name}.inp")
    assert (
        largest_gap_m(levels_m(imported(path, tmp_path)), epanet_levels_m(path, without_patterns=True)) < 0.05
    )


def test_net3_imports_once_its_patterns_are_gone(tmp_path):
    flat = "[PATTERNS]\n" + "".join(f"{number} 1\n" for number in range(1, 6))
    path = tmp_path / "net3.inp"
    path.write_text(re.sub(r"\[PATTERNS\][^\[]*", flat, shared("epanet/Net3.inp").read_text()))
    assert largest_gap_m(levels_m(imported(path, tmp_path)), epanet_levels_m(path)) < 0.05


def test_balerma_has_its_published_lowest_pressure(tmp_path):
    scheme = imported(shared("epanet/Balerma.inp"), tmp_path)
    network = scheme.network
    assert (len(network.hydrants), len(network.sections), network.source_count) == (442, 454, 4)
    assert scheme.settings.operation.discharge_ls == pytest.approx(0.45 * 442 * 5.55)
    assert engine_for(scheme).deliver(all_open(network, 0.45)).head_m.min() == pytest.approx(
        20.001, abs=0.001
    )


def test_the_si_and_us_twins_agree():
    """The US file rounds levels to whole feet and 100 m³/h to 440 gallons a minute."""
    si, us = (import_epanet(shared(f"epanet/Todini_Fig2_optCost_{unit}.inp"))[0] for unit in ("CMH", "GPM"))
    assert largest_gap_m(levels_m(si), levels_m(us)) < 0.05


def test_published_networks_that_cannot_be_appraised_say_why():
    assert "design only" in " ".join(import_epanet(shared("epanet/TLN.inp"))[1])
    with pytest.raises(RuntimeError):
        epanet_levels_m(shared("epanet/GOY.inp"))
    with pytest.raises(InputError, match="EPANET itself cannot solve"):
        import_epanet(shared("epanet/GOY.inp"))
    with pytest.raises(InputError, match="its pattern holds the real discharges"):
        import_epanet(shared("epanet/Net3.inp"))
