"""A target reliability: which openings of hydrants may go short."""

import numpy as np

from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations


class Target:
    """A unit is what may fail: an entry where the target is for each hydrant, else a configuration."""

    def __init__(self, configurations: Configurations, reliability_pct: float, of: str = "hydrants") -> None:
        self.configurations = configurations
        self.reliability_pct = reliability_pct
        owner, count = configurations.owner, len(configurations)
        self.regime_weight = np.ones(count) if configurations.weight is None else configurations.weight
        self._by_hydrant = of == "hydrants"
        self.unit: Ints = np.arange(len(owner)) if self._by_hydrant else owner  # [entry]
        self.group = configurations.hydrant if self._by_hydrant else np.zeros(count, dtype=np.int64)  # [unit]
        self.weight = self.regime_weight[owner] if self._by_hydrant else self.regime_weight  # [unit]
        share = (100 - reliability_pct) / 100 * (1 + 1e-9)
        self.allowance = share * np.bincount(self.group, self.weight)  # [group] the weight that may fail
        self.is_strict = not np.any(self.weight <= self.allowance[self.group])
        sizes = np.bincount(self.group)
        order = np.argsort(self.group, kind="stable")
        # One row to a group, padded with a unit that is never short and never excused.
        self._units = np.full((len(sizes), sizes.max()), len(order))
        place = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        self._units[self.group[order], place] = order

    def required(self, margin_m: Floats) -> Flags:
        """By entry: all but the worst, as many of which are excused as the target allows."""
        if self.is_strict:
            return np.ones(len(margin_m), dtype=bool)
        if not self._by_hydrant:
            margin_m = np.minimum.reduceat(margin_m, self.configurations.offsets[:-1])
        ranks = np.append(margin_m, np.inf)[self._units].argsort(axis=1, kind="stable")
        units = np.take_along_axis(self._units, ranks, axis=1)
        spent = np.append(self.weight, np.inf)[units].cumsum(axis=1)
        needed = np.ones(len(margin_m), dtype=bool)
        needed[units[spent <= self.allowance[:, None]]] = False
        return needed[self.unit]

    def deficit_m(self, margin_m: Floats) -> float:
        """The rise in head that would meet the target; negative where there is head to spare."""
        return -float(margin_m[self.required(margin_m)].min())

    def peak_ls(self, flow_ls: Floats) -> Floats:
        """For each row of [link, configuration], the flow not exceeded in the target share of its use."""
        flow_ls = np.abs(flow_ls)
        if self.reliability_pct == 100 or len(self.regime_weight) == 1:
            return flow_ls.max(axis=1)
        ranks = flow_ls.argsort(axis=1)
        rising_ls = np.take_along_axis(flow_ls, ranks, axis=1)
        used = (self.regime_weight[ranks] * (rising_ls > 1e-9)).cumsum(axis=1)
        place = (used >= used[:, -1:] * self.reliability_pct / 100 * (1 - 1e-12)).argmax(axis=1)
        return rising_ls[np.arange(len(place)), place]
