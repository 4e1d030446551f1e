"""The configurations that an analysis runs over, served in blocks so that millions fit in memory."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from masspres.hydraulics.drawing import Drawing
from masspres.hydraulics.engine import Engine
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.scheme.network import Network

_BLOCK_ENTRIES = 524_288


class Origin(StrEnum):
    ENUMERATED = "enumerated"
    DRAWN = "drawn"
    LISTED = "listed"


@dataclass(frozen=True, eq=False)
class Sample:
    """Blocks depend on the seed alone, never on the number of cores."""

    origin: Origin
    count: int
    width: int  # about how many hydrants are open at once
    hydrants: int  # about how many there are
    source: Configurations | Drawing
    key: tuple[int, ...] = ()

    @classmethod
    def listed(cls, configurations: Configurations, origin: Origin = Origin.LISTED) -> Sample:
        count = len(configurations)
        return cls(
            origin,
            count,
            -(-len(configurations.hydrant) // count),
            int(configurations.hydrant.max()) + 1,
            configurations,
        )

    @classmethod
    def drawn(cls, network: Network, discharge_ls: float, count: int, seed: int, stream: int = 0) -> Sample:
        """Another `stream` gives configurations that are independent of these."""
        drawing = Drawing(network, discharge_ls)
        return cls(Origin.DRAWN, count, drawing.widest, len(network.hydrants), drawing, (seed, stream))

    @classmethod
    def at(cls, engine: Engine, discharge_ls: float, most: int | None = None, stream: int = 0) -> Sample:
        """All configurations of a discharge where they are few; else as many as the scheme asks for."""
        network, operation = engine.scheme.need_network(), engine.scheme.settings.operation
        count = operation.configurations or engine.sample_size
        limit = min(operation.configurations or engine.enumeration_limit, 1_000_000)
        if most is not None:
            count, limit = min(count, most), min(limit, most * engine.enumeration_limit // engine.sample_size)
        every = Drawing(network, discharge_ls).every(limit)
        if every is not None:
            return cls.listed(every, Origin.ENUMERATED)
        return cls.drawn(network, discharge_ls, count, operation.seed, stream)

    @property
    def exact(self) -> bool:
        return self.origin is not Origin.DRAWN

    @cached_property
    def block_size(self) -> int:
        size = min(_BLOCK_ENTRIES // self.width, _BLOCK_ENTRIES * 8 // self.hydrants)
        return int(np.clip(size // 32 * 32, 32, 1024))

    @property
    def block_count(self) -> int:
        return -(-self.count // self.block_size)

    @property
    def weighted(self) -> bool:
        return isinstance(self.source, Configurations) and self.source.weight is not None

    @property
    def uniform(self) -> bool:
        """Whether every open hydrant is known to draw the same."""
        return isinstance(self.source, Drawing) and self.source.uniform

    def most_entries(self, index: int) -> int:
        """No block has more open hydrants in all than this."""
        start, stop = self._span(index)
        if isinstance(self.source, Drawing):
            return (stop - start) * self.width
        return int(self.source.offsets[stop] - self.source.offsets[start])

    def _span(self, index: int) -> tuple[int, int]:
        return index * self.block_size, min((index + 1) * self.block_size, self.count)

    def block(self, index: int) -> Configurations:
        start, stop = self._span(index)
        if isinstance(self.source, Drawing):
            return self.source.draw(stop - start, (*self.key, index))
        return self.source.take(np.arange(start, stop))

    def thinned(self, most: int, seed: int = 0) -> Sample:
        """At most so many of the configurations, chosen at random."""
        if self.count <= most:
            return self
        if isinstance(self.source, Drawing):
            return replace(self, count=most)
        chosen = np.sort(np.random.default_rng(seed).choice(self.count, most, replace=False))
        return Sample.listed(self.source.take(chosen), Origin.DRAWN)

    def configurations(self) -> Configurations:
        """All of them at once."""
        if isinstance(self.source, Configurations):
            return self.source
        blocks = [self.block(index) for index in range(self.block_count)]
        return Configurations(
            offsets_of(np.concatenate([np.diff(block.offsets) for block in blocks])),
            np.concatenate([block.hydrant for block in blocks]),
            np.concatenate([block.discharge_ls for block in blocks]),
        )
