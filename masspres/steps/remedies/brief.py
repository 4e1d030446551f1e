"""What a remedy is sized for: the scheme as earlier options leave it, and a demand."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from masspres.scheme.network import Network
from masspres.scheme.options import Change, CostSettings
from masspres.scheme.settings import Settings
from masspres.steps.remedies.bench import Bench
from masspres.steps.remedies.changes import Variant
from masspres.steps.remedies.heads import Heads
from masspres.steps.remedies.model import Reason, Skipped


@dataclass(frozen=True, eq=False)
class Brief:
    """It gives the sizing configurations only, never those that the option will be judged on."""

    bench: Bench
    variant: Variant
    growth: float

    @property
    def network(self) -> Network:
        return self.variant.scheme.need_network()

    @property
    def settings(self) -> Settings:
        return self.variant.scheme.settings

    @property
    def costs(self) -> CostSettings:
        return self.settings.costs

    @property
    def is_quick(self) -> bool:
        """Whether solving the sample takes so little time that a search can afford many trials."""
        return len(self.network.sections) < 200

    @property
    def peak_ls(self) -> float:
        return min(self.bench.peak_ls(self.growth), self.variant.rules.cap_ls or float("inf"))

    def heads(self, change: Change | None = None) -> Heads:
        return self.bench.heads(self.variant.changed(change) if change else self.variant, self.growth)

    def failing(self) -> Heads:
        """The heads as they are, for a remedy that is only of use where the targets are missed."""
        heads = self.heads()
        if heads.meets():
            raise Skipped(Reason.NOT_NEEDED)
        return heads

    def works(self, change: Change) -> bool:
        return self.heads(change).meets()

    def confirmed(self, changes: Iterable[Change]) -> Change:
        """The first of these ever larger changes that meets the targets when solved in full, or the last."""
        for change in changes:
            if self.works(change):
                break
        return change

    def unreachable(self, largest: Change) -> Skipped:
        """Names the hydrants that the largest change leaves short, and by how much."""
        heads = self.heads(largest)
        return Skipped(Reason.UNREACHABLE, heads.named(heads.lifts_m(heads.level)))
