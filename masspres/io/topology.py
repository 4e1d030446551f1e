"""Checks that the links of a network join up as the user meant."""

from typing import Any

from masspres.errors import did_you_mean
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.settings import Settings

_LOOPS = "If that is meant, set loops = true under [hydraulics] in scheme.toml."


class _Parts:
    """The connected parts of a growing graph (union-find)."""

    def __init__(self) -> None:
        self._leader: dict[str, str] = {}

    def of(self, node: str) -> str:
        leader = self._leader
        leader.setdefault(node, node)
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    def join(self, one: str, other: str) -> bool:
        """False if the two were joined already."""
        one, other = self.of(one), self.of(other)
        self._leader[other] = one
        return one != other


def check_topology(folder: Folder, settings: Settings, links: list[tuple[Any, Row]]) -> bool:
    """Whether every node is fed, with no duplicate and no loop that the settings do not declare.

    A mistyped node name often closes a loop, so loops are accepted only where they are declared.
    """
    before = len(folder.faults)
    parts = _Parts()
    between: dict[frozenset[str], Row] = {}
    ending_at: dict[str, Row] = {}
    for link, row in links:
        start, end = link.from_node, link.to_node
        if start == end:
            problem = f'The section starts and ends at node "{end}", a loop on itself.'
            folder.faults.append(row.fault("to_node", problem, "Correct one of the two names."))
        elif link.status != "closed":
            twin = between.setdefault(frozenset((start, end)), row)
            other = ending_at.setdefault(end, row)
            if parts.join(start, end) or settings.hydraulics.loops:
                continue
            if twin is not row:
                problem = f'This is a duplicate of row {twin.number}, which also joins "{start}" and "{end}".'
                remedy = f"Delete one of them. Two pipes side by side make a loop. {_LOOPS}"
            else:
                also = f' Row {other.number} also ends at "{end}".' if other is not row else ""
                problem = f'The section from "{start}" to "{end}" closes a loop.{also}'
                remedy = f"Correct the node names, or delete the row. {_LOOPS}"
            folder.faults.append(row.fault("to_node", problem, remedy))

    names = {name for link, _ in links for name in (link.from_node, link.to_node)}
    absent = [source.node for source in settings.sources if source.node not in names]
    for name in absent:
        roots = sorted(names - set(ending_at))[:3]
        remedy = "Name the node where the network starts" + (f": {' or '.join(roots)}?" if roots else ".")
        folder.setting_fault("[source] node", f'The source "{name}" is not a node of the network.', remedy)
    if not absent:
        _check_fed(folder, settings, links, parts, set(ending_at))
    return len(folder.faults) == before


def _check_fed(
    folder: Folder, settings: Settings, links: list[tuple[Any, Row]], parts: _Parts, ends: set[str]
) -> None:
    """One fault for each part that is cut off, at the row where it should join the rest."""
    reported = {parts.of(source.node) for source in settings.sources}
    fed = [name for name in ends if parts.of(name) in reported][:5000]
    heads_first = sorted(links, key=lambda pair: (pair[0].status != "closed", pair[0].from_node in ends))
    for link, row in heads_first:
        for column in ("from_node", "to_node"):
            name = getattr(link, column)
            if parts.of(name) not in reported:
                reported.add(parts.of(name))
                hint = did_you_mean(name, fed) if len(reported) < 20 and link.status != "closed" else ""
                remedy = f"{hint}Correct the name, or add or open the section that feeds it."
                folder.faults.append(
                    row.fault(column, f'Node "{name}" is not connected to a source.', remedy)
                )
