"""Bad input gets file, place and remedy, and nothing is lost."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import InputError, load_scheme
from masspres.io.output import staged
from masspres.io.save import save_scheme
from tests.support import edit, random_tree

LAST = "22,23,75,103.8,125,10,2.2"
FAULTS = {
    "loop": (
        "network.csv",
        LAST,
        LAST + "\n16,20,50,102.8,110,10,2.2",
        "network.csv, row 25.*loop.*loops = true",
    ),
    "unconnected": ("network.csv", "17,18,", "71,18,", 'network.csv, row 19.*"71" is not connected.*Correct'),
    "duplicate": ("network.csv", LAST, f"{LAST}\n{LAST}", "network.csv, row 25.*duplicate of row 24.*Delete"),
    "diameter": (
        "network.csv",
        "103.8,125",
        "103.8,123",
        "row 24, column diameter_mm.*not in the catalogue.*125",
    ),
    "no diameter": ("network.csv", "103.8,125", "103.8,", "row 24, column diameter_mm.*empty"),
    "length": ("network.csv", "1,2,462", "1,2,-462", "network.csv, row 3, column length_m.*above 0"),
    "text": ("network.csv", "95.8", "high", 'network.csv, row 3, column elevation_m: "high" is not a number'),
    "no elevation": ("network.csv", "95.8", "", "row 3, column elevation_m.*no elevation"),
    "discharge": (
        "scheme.toml",
        "50.0",
        "500.0",
        "scheme.toml, line 12.*discharge_ls.*more than all hydrants.*190.*Lower",
    ),
    "cubic metres": ("scheme.toml", "50.0", "0.05", "opens no hydrant.*l/s"),
    "key": ("scheme.toml", "min_head_m =", "min_haed_m =", 'line 13.*min_haed_m.*Did you mean "min_head_m"'),
    "wrong table": ("scheme.toml", "[hydraulics]", "[hydraulics]\nseed = 2", r"Move it under \[operation\]"),
    "comma": ("scheme.toml", "128.0", "128,5", "line 6.*decimal point"),
    "flag": ("scheme.toml", "128.0", "true", "line 6.*true or false is not"),
    "source": ("scheme.toml", 'node = "0"', 'node = "S"', 'source "S" is not a node.*0'),
    "newer": ("scheme.toml", "format = 1", "format = 2", "Install a newer"),
    "law": (
        "scheme.toml",
        '= "bazin"',
        '= "hazen-williams"',
        "head_loss: The hazen-williams formula needs hazen_williams_c",
    ),
    "outside": (
        "scheme.toml",
        "seed = 1",
        'configurations_file = "../turns.csv"',
        "outside the scheme folder",
    ),
    "wall": ("pipes.csv", "110,5.3", "110,55", "pipes.csv, row 2, column thickness_mm.*no bore"),
    "pipe twice": ("pipes.csv", "200,9.6", "180,9.6", "pipes.csv, row 7.*duplicate of row 6"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_earlier_outputs_stay(sector25, cli, tmp_path, fault):
    file, old, new, message = FAULTS[fault]
    (tmp_path / "out").mkdir()
    (tmp_path / "out/results.json").write_text("earlier")
    edit(sector25 / file, old, new)
    status, printed = cli("run", sector25, "--out", tmp_path / "out")
    assert status == 1
    assert re.search(message, printed), printed
    assert [(p.name, p.read_text()) for p in (tmp_path / "out").iterdir()] == [("results.json", "earlier")]


def test_check_lists_every_fault_at_once(sector25, cli):
    for fault in ("loop", "diameter", "length", "key", "wall"):
        edit(sector25 / FAULTS[fault][0], *FAULTS[fault][1:3])
    edit(sector25 / "scheme.toml", "seed = 1", "seed = -1")
    status, printed = cli("check", sector25)
    assert (status, printed.splitlines()[-1]) == (1, "Faults found: 6")


def test_too_much_discharge_is_found_beside_other_faults(sector25, cli):
    for fault in ("discharge", "length", "diameter"):
        edit(sector25 / FAULTS[fault][0], *FAULTS[fault][1:3])
    assert cli("check", sector25)[1].splitlines()[-1] == "Faults found: 3"


def test_a_run_of_fewer_steps_leaves_no_stale_table_and_keeps_other_files(sector25, cli, tmp_path):
    assert cli("run", sector25, "--out", tmp_path / "out", "--steps", "2")[0] == 0
    (tmp_path / "out/tables/mine.csv").write_text("mine")
    assert cli("run", sector25, "--out", tmp_path / "out", "--steps", "3")[0] == 0
    assert {p.stem for p in (tmp_path / "out/tables").iterdir()} == {"hydrants", "equity_envelopes", "mine"}


def test_a_file_held_open_by_excel_leaves_all_outputs_as_they_were(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).write_text("old")
    move = Path.replace

    def locked(source, target):
        if source == tmp_path / "b":
            raise PermissionError(13, "The file is in use")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Close it in Excel"), staged(tmp_path) as draft:
        for name in "abc":
            (draft / name).write_text("new")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@given(seed=st.integers(0, 1000))
def test_a_saved_scheme_loads_as_it_was(tmp_path_factory, seed):
    scheme, folder = random_tree(seed, outlets=(1, 2)), tmp_path_factory.mktemp("saved")
    scheme = replace(scheme, network=scheme.network.with_sections({"2": {"roughness": 0.1, "group": "=old"}}))
    save_scheme(scheme, folder)
    loaded = load_scheme(folder)
    assert loaded.settings == scheme.settings
    assert [(s.to_node, s.roughness, s.group) for s in loaded.network.sections] == [
        (s.to_node, s.roughness, s.group) for s in scheme.network.sections
    ]
    assert loaded.network.length_m == pytest.approx(scheme.network.length_m, rel=1e-14)
    assert list(loaded.network.outlets) == list(scheme.network.outlets)
