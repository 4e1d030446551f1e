import pytest

from masspres import Appraisal, load_scheme
from masspres.errors import InputError
from masspres.hydraulics.engine import engine_for
from masspres.io.save import save_scheme
from masspres.scheme.configurations import Configurations
from tests.support import edit

HEADINGS = "device,kind,from_node,to_node,diameter_mm,head_m,discharge_ls,minor_loss,speed,power_kw,status\n"


def with_devices(folder, devices, curves=""):
    """Sector 25, whose first section starts at node "out", which the devices must feed from the source."""
    edit(folder / "network.csv", "\n0,1,", "\nout,1,")
    (folder / "nodes.csv").write_text("node,elevation_m\nout,96\n" + "mid,96\n" * ("mid" in devices))
    (folder / "devices.csv").write_text(HEADINGS + devices)
    (folder / "device_curves.csv").write_text("device,discharge_ls,head_m\n" + curves)
    return folder


@pytest.mark.parametrize(
    ("devices", "curves", "level_m"),
    [
        ("P,pump,0,out,,30,20,,,,", "", 128 + 30),
        ("P,pump,0,out,,30,25,,0.8,,", "", 128 + 30 * 0.8**2),
        ("P,pump,0,out,,,,,,,", "P,50,20\nP,30,30\nP,60,10", 128 + 35),
        ("P,pump,0,out,,,,,,2,", "", 128 + 2000 / (9802 * 0.02)),
        ("V,PRV,0,out,200,25,,,,,", "", 96 + 25),
        ("V,Pressure reducing,0,out,200,60,,,,,", "", 128),
        ("V,prv,0,mid,200,28,,,,,\nW,prv,mid,out,200,22,,,,,", "", 96 + 22),
        ("V,pressure-breaking,0,out,200,7,,,,,", "", 128 - 7),
        ("V,flow-control,0,out,200,,25,,,,", "", 128),
        ("V,throttle,0,out,100,,,10,,,", "", 128 - 10 * 2.5465**2 / 19.63),
        ("V,loss-curve,0,out,200,,,,,,", "V,0,0\nV,10,1\nV,30,5", 128 - 3),
        ("P,pump,0,out,,30,20,,,,closed\nV,throttle,0,out,200,,,0,,,", "", 128),
    ],
)
def test_each_device_at_20_litres_a_second(devices, curves, level_m, sector25, tmp_path):
    scheme = load_scheme(with_devices(sector25, devices, curves))
    found = engine_for(scheme).solve(Configurations.from_lists(scheme.network, [[0, 1]]))
    assert found.piezometric_m[0, scheme.network.node_index["out"]] == pytest.approx(level_m, abs=0.005)
    save_scheme(scheme, tmp_path / "copy")
    assert load_scheme(tmp_path / "copy").network.devices == scheme.network.devices


def test_no_rise_of_the_source_gets_past_a_reducing_valve(sector25):
    scheme = load_scheme(with_devices(sector25, "V,PRV,0,out,200,26,,,,,"))
    scheme = scheme.with_settings({"operation.configurations": 40, "capacity.discharges_ls": [50]})
    result = Appraisal(scheme).result("capacity")
    assert result.head_for(100) == float("inf")


@pytest.mark.parametrize(
    ("devices", "curves", "message"),
    [
        ("P,pump,0,out,,,,,,,", "", "row 2: A pump needs one description"),
        ("P,pump,0,out,,30,,,,,", "", "one description"),
        ("P,pump,0,out,,30,20,,,5,", "", "one description"),
        ("P,pump,0,out,,,,,,,", "P,0,20\nP,30,30", "head must fall"),
        ("P,pump,0,out,,30,20,,,,", "Q,0,20", 'no device "Q"'),
        ("V,PRV,0,out,200,,,,,,", "", "column head_m: A pressure-reducing valve needs this"),
        ("V,PRV,0,out,200,25,40,,,,", "", "column discharge_ls: .* no use"),
        ("V,PRV,0,out,200,25,,,,,", "V,0,0", "has no curve"),
        ("V,GPV,0,out,200,,,,,,", "V,5,1", "two points"),
        ("V,gate,0,out,200,,,,,,", "", "not one of the choices"),
        ("3,PRV,0,out,200,25,,,,,", "", "section is also called"),
    ],
)
def test_each_mistake_gives_one_fault(devices, curves, message, sector25):
    with pytest.raises(InputError, match=message) as raised:
        load_scheme(with_devices(sector25, devices, curves))
    assert len(raised.value.faults) == 1
