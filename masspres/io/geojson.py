"""From a scheme to GeoJSON: a point for each node and a line for each link."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from masspres.errors import MasspresError, NotAssessed
from masspres.io.results import plain
from masspres.scheme.network import Section
from masspres.scheme.scheme import Scheme


def geojson_text(
    scheme: Scheme, tables: Mapping[str, pd.DataFrame] | None = None, crs: str | None = None
) -> tuple[str, list[str]]:
    """The file and notes on it. The result tables "hydrants" and "sections" add to the properties."""
    network, notes = scheme.need_network(), []
    places = {node.name: [node.x, node.y] for node in network.nodes if None not in (node.x, node.y)}
    if not places:
        raise NotAssessed("the coordinates of the nodes (columns x and y in network.csv)")
    if len(places) < len(network.nodes):
        notes.append(
            f"Nodes without coordinates: {len(network.nodes) - len(places):,}. They and their links have no geometry."
        )
    results = {
        name: {row[name[:-1]]: row for row in (tables or {}).get(name, pd.DataFrame()).to_dict("records")}
        for name in ("hydrants", "sections")
    }
    features = []
    for index, node in enumerate(network.nodes):
        is_source = index < network.source_count
        own = {"kind": "source" if is_source else "hydrant" if node.hydrant_ls else "junction", **vars(node)}
        if is_source:
            source = scheme.settings.sources[index]
            own |= {"head_m": source.head_m, "elevation_m": source.elevation_m}
        own["outlets"] = node.outlets if node.hydrant_ls else None
        features.append(
            _feature("Point", places.get(node.name), own | results["hydrants"].get(node.name, {}))
        )
    for link in network.links:
        own = (
            {"kind": "section", **vars(link)} if isinstance(link, Section) else {**vars(link), "curve": None}
        )
        ends = [places.get(link.from_node), places.get(link.to_node)]
        features.append(
            _feature("LineString", ends if all(ends) else None, own | results["sections"].get(link.name, {}))
        )

    head: dict[str, Any] = {"type": "FeatureCollection", "name": scheme.name}
    if scheme.settings.synthetic:
        head["description"] = "Synthetic data: made up, not measured"
    if crs is not None:
        if not (code := re.fullmatch(r"(?i)(?:EPSG:)?(\d{4,6})", crs.strip())):
            raise MasspresError(
                f'"{crs}" is not a coordinate system. Give its EPSG code, such as EPSG:32633.'
            )
        head["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code[1]}"}}
    else:
        notes.append(
            "The coordinates are written as given, and a GIS will take them for longitude and latitude. "
            "If they are not, name their system with --crs, such as --crs EPSG:32633."
        )
    return json.dumps(plain(head | {"features": features}), ensure_ascii=False, allow_nan=False) + "\n", notes


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    said = {
        k: v
        for k, v in properties.items()
        if k not in ("x", "y", "hydrant", "section") and v not in (None, "")
    }
    geometry = coordinates and {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": said}
