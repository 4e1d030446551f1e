"""From a Scheme to a new scheme folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from masspres.errors import Fault, InputError
from masspres.io import catalogue, devices
from masspres.io.folder import Folder
from masspres.io.load import load_scheme
from masspres.io.network import NODE_COLUMNS
from masspres.io.output import csv_bytes, staged
from masspres.io.settings import parse_toml
from masspres.scheme.catalogue import ROUGHNESS_COLUMN
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network, Node
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings, apply_changes

_REWRITTEN = ("scheme", "network", "nodes", "pipes", *devices.STEMS)
_DEFAULTS = {"outlets": 1, "status": "open", "minor_loss": 0.0}


def save_scheme(scheme: Scheme, path: Path, extra: Mapping[str, bytes] | None = None) -> None:
    """Write a new folder, with any extra files."""
    create_folder(path, {**scheme_files(scheme), **(extra or {})})


def scheme_files(scheme: Scheme) -> dict[str, bytes]:
    """Inputs other than the settings, network and configurations are copied as they were read."""
    files: dict[str, bytes] = {}
    old_toml = ""
    if scheme.folder is not None:
        origin = Folder(scheme.folder)
        for name in scheme.checksums:
            if name.partition(".")[0].casefold() not in _REWRITTEN:
                files[name] = origin.bytes(name)
            elif name.casefold().startswith("scheme.toml"):
                old_toml = origin.text(name)
    settings = scheme.settings
    if scheme.network is not None:
        files |= network_files(scheme.network, ROUGHNESS_COLUMN[settings.hydraulics.head_loss])
        files |= _configuration_file(scheme.configurations, scheme.network)
        listed = None if scheme.configurations is None else "configurations.csv"
        settings = settings.changed({"operation.configurations_file": listed})
    if scheme.catalogue.pipes:
        names = [column.name for column in catalogue.COLUMNS]
        records = [{name: getattr(pipe, name) for name in names} for pipe in scheme.catalogue.pipes]
        files["pipes.csv"] = _table(records)
    files["scheme.toml"] = settings_text(settings, old_toml).encode()
    return files


def create_folder(path: Path, files: Mapping[str, bytes], *, among_others: bool = False) -> None:
    """Write a scheme that is known to load, into a folder that holds notebooks at most.

    With `among_others` the folder may hold anything but a file that one of the scheme's would clash with.
    """
    there = [p.name for p in path.iterdir() if not p.name.startswith(".")] if path.is_dir() else []
    stems = {name.replace("/", ".").partition(".")[0].casefold() for name in files}
    in_the_way = [
        name
        for name in there
        if not name.endswith(".ipynb") and (not among_others or name.partition(".")[0].casefold() in stems)
    ]
    if in_the_way or path.is_file():
        problem = f"It already holds {min(in_the_way)}." if in_the_way else "It is a file."
        raise InputError(
            Fault(str(path), "", f"{problem} Nothing was written.", "Choose a new name for the folder.")
        )
    with staged(path) as draft:
        for name, data in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
        load_scheme(draft)


def settings_text(settings: Settings, old_text: str = "") -> str:
    """scheme.toml for these settings, keeping the comments and layout of an earlier text."""
    new = {
        "format": settings.format,
        **settings.model_dump(mode="json", exclude_unset=True, exclude_none=True),
    }
    return edited_toml(old_text, _differences(parse_toml(old_text), new))


def edited_toml(text: str, changes: Mapping[str, Any]) -> str:
    """The text with dotted keys set, or removed where the value is None."""
    return tomlkit.dumps(apply_changes(tomlkit.parse(text), {k: _laid_out(v) for k, v in changes.items()}))


def _laid_out(value: Any) -> Any:
    """Sentences go one to a line."""
    if isinstance(value, list) and any(isinstance(item, str) and len(item) > 40 for item in value):
        return tomlkit.item(value).multiline(True)  # type: ignore[attr-defined]
    return value


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if (
            isinstance(before, dict)
            and isinstance(after, dict)
            and not any("." in k for k in {**before, **after})
        ):
            changes |= _differences(before, after, f"{prefix}{key}.")
        elif before != after and (before is not None or after != {}):
            changes[prefix + key] = after
    return changes


def network_files(network: Network, roughness_column: str) -> dict[str, bytes]:
    waiting = {node.name: node for node in network.nodes[network.source_count :]}
    named = any(section.name != section.to_node for section in network.sections)
    records = []
    for section in network.sections:
        records.append(
            {
                "section": section.name if named else None,
                **{key: getattr(section, key) for key in ("from_node", "to_node", "length_m", "diameter_mm")},
                **_node_cells(waiting.pop(section.to_node, None)),
                roughness_column: section.roughness,
                **{key: getattr(section, key) for key in ("material", "minor_loss", "status", "group")},
            }
        )
    files = {"network.csv": _table(records, keep=("elevation_m", "hydrant_ls"))}
    if waiting:
        files["nodes.csv"] = _table([{"node": name, **_node_cells(node)} for name, node in waiting.items()])
    return files | devices.device_files(network.devices)


def _node_cells(node: Node | None) -> dict[str, Any]:
    return {column.name: getattr(node, column.name, None) for column in NODE_COLUMNS}


def _configuration_file(configurations: Configurations | None, network: Network) -> dict[str, bytes]:
    if configurations is None:
        return {}
    labels = configurations.labels or [str(number + 1) for number in range(len(configurations))]
    records = []
    entries = zip(configurations.owner, configurations.hydrant, configurations.discharge_ls, strict=True)
    for owner, hydrant, discharge_ls in entries:
        node = network.hydrants[hydrant]
        records.append(
            {
                "configuration": labels[owner],
                "hydrant": node.name,
                "open_outlets": round(discharge_ls / node.hydrant_ls) if node.outlets > 1 else None,
                "weight": None if configurations.weight is None else configurations.weight[owner],
            }
        )
    return {"configurations.csv": _table(records)}


def _table(records: list[dict[str, Any]], keep: tuple[str, ...] = ()) -> bytes:
    """Without the columns that say nothing."""
    headings = [
        key
        for key in records[0]
        if key in keep or any(record[key] not in (None, "", _DEFAULTS.get(key)) for record in records)
    ]
    return csv_bytes(headings, ([record[key] for key in headings] for record in records))
