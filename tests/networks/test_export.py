import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import load_scheme
from masspres.io.epanet_export import epanet_text
from masspres.io.epanet_import import import_epanet
from masspres.io.save import save_scheme
from tests.networks.support import epanet_levels_m, field_file, largest_gap_m, levels_m, random_loops
from tests.support import shared

PUMPS = [{"count": 2, "discharge_ls": [0, 30, 50], "head_m": [45, 38, 24]}]
STATION = {"suction_level_m": 95, "pumps": PUMPS}
DRIVE = {**STATION, "speed": "variable"}
SETTINGS = [
    {},
    {"hydraulics.analysis": "pressure-driven", "operation.min_head_m": 30},
    {"hydraulics.regulators": False},
    {"station": STATION, "source.head_m": None},
    {"station": DRIVE},
    {
        "station": {**DRIVE, "control_discharge_ls": [0, 90], "control_head_m": [120, 130]},
        "source.head_m": None,
    },
]


def exported(scheme, folder):
    path = folder / "out.inp"
    path.write_text(epanet_text(scheme, scheme.settings.operation.discharge_ls)[0], encoding="utf-8")
    return path


@pytest.mark.parametrize("changes", SETTINGS)
@pytest.mark.parametrize("law", ["bazin", "darcy-weisbach", "hazen-williams"])
def test_epanet_and_a_round_trip_keep_the_heads(law, changes, tmp_path):
    scheme = random_loops(5, law=law).with_settings(changes)
    path = exported(scheme, tmp_path)
    again, _ = import_epanet(path)
    assert largest_gap_m(levels_m(scheme), epanet_levels_m(path)) < 0.005
    assert largest_gap_m(levels_m(scheme), levels_m(again)) < 0.005
    assert again.settings.operation.min_head_m == scheme.settings.operation.min_head_m
    assert again.network.outlet_ls == pytest.approx(scheme.network.outlet_ls)


def test_devices_and_sources_survive_a_round_trip(tmp_path):
    scheme, _ = import_epanet(field_file(tmp_path, ("[END]", "[TAGS]\nLINK 2 old\nNODE B north")))
    again, _ = import_epanet(exported(scheme, tmp_path))
    assert again.network.links == scheme.network.links
    assert again.network.hydrants == scheme.network.hydrants
    assert (again.network.sections[1].group, again.network.hydrants[0].sector) == ("old", "north")
    assert largest_gap_m(levels_m(scheme), levels_m(again)) < 1e-6


def test_balerma_survives_a_round_trip(tmp_path):
    path = shared("epanet/Balerma.inp")
    assert (
        largest_gap_m(epanet_levels_m(exported(import_epanet(path)[0], tmp_path)), epanet_levels_m(path))
        < 0.005
    )


@given(st.lists(st.text(' ;"[é水_a', min_size=1, max_size=40), min_size=6, max_size=6, unique=True))
def test_any_names_can_be_exported(tmp_path_factory, names):
    scheme = random_loops(2, sections=6, loops=1)
    new = {"0": "0", **{str(i + 1): name for i, name in enumerate(names)}}
    nodes = tuple(replace(node, name=new[node.name]) for node in scheme.network.nodes)
    sections = tuple(
        replace(s, name=new.get(s.name, s.name), from_node=new[s.from_node], to_node=new[s.to_node])
        for s in scheme.network.sections
    )
    renamed = replace(scheme, network=replace(scheme.network, nodes=nodes, sections=sections))
    found = epanet_levels_m(exported(renamed, tmp_path_factory.mktemp("names")))
    assert np.sort([*found.values()]) == pytest.approx(np.sort([*levels_m(scheme).values()]), abs=0.005)


def test_the_command_exports_sector25(cli, sector25, tmp_path):
    status, said = cli("export", sector25, "--to", "epanet", "--out", tmp_path / "s.inp")
    assert (status, "Manning" in said) == (0, True)
    assert largest_gap_m(levels_m(load_scheme(sector25)), epanet_levels_m(tmp_path / "s.inp")) < 0.001
    status, said = cli("export", sector25, "--to", "geojson", "--out", tmp_path / "s.geojson")
    assert (status, "coordinates" in said, (tmp_path / "s.geojson").exists()) == (1, True, False)
    before = (sector25 / "network.csv").read_bytes()
    assert cli("export", sector25, "--to", "epanet", "--out", sector25 / "network.csv")[0] == 1
    assert (sector25 / "network.csv").read_bytes() == before


def test_geojson_has_every_node_and_link_with_its_results(cli, tmp_path):
    scheme, _ = import_epanet(field_file(tmp_path, ("F 12 1\n", "")))
    save_scheme(scheme, tmp_path / "field")
    out = tmp_path / "carte é.geojson"
    assert (
        cli("export", tmp_path / "field", "--to", "geojson", "--out", out, "--results", "--crs", "32633")[0]
        == 0
    )
    found = json.loads(out.read_text(encoding="utf-8"))
    features = {feature["properties"]["name"]: feature for feature in found["features"]}
    assert len(features) == 10 + 11
    assert found["crs"]["properties"]["name"].endswith("EPSG::32633")
    assert features["2"]["geometry"] == {"type": "LineString", "coordinates": [[4, 0], [7, -1]]}
    assert features["F"]["geometry"] is features["7"]["geometry"] is None
    assert [features[name]["properties"]["kind"] for name in "RABP1"] == [
        "source",
        "junction",
        "hydrant",
        "pump",
        "section",
    ]
    loss_m = 10.667 * 200 * (0.006 / 130) ** 1.852 / 0.08**4.871
    assert features["F"]["properties"]["head90_m"] == pytest.approx(25 + 2 - loss_m, abs=0.005)
    assert features["7"]["properties"]["max_discharge_ls"] == pytest.approx(6, abs=1e-3)
