"""Reading and writing the pumps and valves inside a network."""

from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.devices import Device

STEMS = ("devices",)


def read_devices(folder: Folder) -> list[tuple[Device, Row]]:
    """Each device with its row, which has the columns from_node and to_node."""
    return []


def device_files(devices: tuple[Device, ...]) -> dict[str, bytes]:
    """The files that `read_devices` reads these devices back from."""
    return {}
