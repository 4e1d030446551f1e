"""Sets of hydrants that are open together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.network import Network


@dataclass(frozen=True, eq=False)
class Configurations:
    """Configuration i holds the entries `offsets[i]:offsets[i + 1]`, one to an open hydrant.

    No configuration is empty, and none holds a hydrant twice. `weight` is each one's relative
    frequency; None means that all are equally likely.
    """

    offsets: Ints
    hydrant: Ints
    discharge_ls: Floats
    weight: Floats | None = None
    labels: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @classmethod
    def from_lists(
        cls, network: Network, open_hydrants: Iterable[Iterable[int]], labels: Sequence[str] | None = None
    ) -> Configurations:
        """From lists of hydrant numbers, with all the outlets of each open."""
        lists = [list(hydrants) for hydrants in open_hydrants]
        hydrant = np.array([index for hydrants in lists for index in hydrants], dtype=np.int64)
        return cls(
            offsets_of([len(hydrants) for hydrants in lists]),
            hydrant,
            network.full_ls[hydrant],
            labels=None if labels is None else tuple(labels),
        )

    @classmethod
    def from_matrix(cls, network: Network, is_open: Flags, weight: Floats | None = None) -> Configurations:
        """From a [configuration, hydrant] matrix, with all the outlets of each hydrant open."""
        hydrant = np.nonzero(is_open)[1].astype(np.int64)
        discharge_ls = network.full_ls[hydrant]
        return cls(offsets_of(is_open.sum(axis=1)), hydrant, discharge_ls, weight)

    @property
    def owner(self) -> Ints:
        """For each entry, its configuration."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @property
    def total_ls(self) -> Floats:
        """The nominal discharge of each configuration."""
        return np.add.reduceat(self.discharge_ls, self.offsets[:-1])

    def entries(self, index: int) -> slice:
        return slice(self.offsets[index], self.offsets[index + 1])

    def take(self, chosen: Ints) -> Configurations:
        sizes = self.offsets[chosen + 1] - self.offsets[chosen]
        offsets = offsets_of(sizes)
        entries = np.repeat(self.offsets[chosen] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return Configurations(
            offsets,
            self.hydrant[entries],
            self.discharge_ls[entries],
            None if self.weight is None else self.weight[chosen],
            None if self.labels is None else tuple(self.labels[index] for index in chosen),
        )


def offsets_of(sizes: Sequence[int] | Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
