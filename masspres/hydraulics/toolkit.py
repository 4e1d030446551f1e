"""An EPANET project held in memory, with no file of its own."""

import locale
import os
import threading
import weakref
from functools import cache
from typing import Any

import epanet
import numpy as np

from masspres.errors import CalculationError
from masspres.hydraulics.headloss import FOOT_M
from masspres.scheme.base import Floats

# Codes of epanet2_enums.h
ELEVATION, BASE_DEMAND, EMITTER, DEMAND, HEAD = 0, 1, 3, 9, 10
DIAMETER, ROUGHNESS, MINOR_LOSS, FLOW = 0, 2, 3, 8
_FRESH_FLOWS = 10
_UNSETTLED = (1, 2)  # unbalanced, unstable
_FIRST_ERROR = 100  # lower codes are warnings
_OPENING = threading.Lock()


def _checked(answer: tuple[Any, ...]) -> Any:
    if answer[0] >= _FIRST_ERROR:
        reason = epanet.EN_geterror(answer[0])[1]
        raise CalculationError(f"EPANET cannot take this network ({reason}). Check its pumps and valves.")
    return answer[-1]


def _release(handle: int) -> None:
    epanet.EN_closeH(handle)
    epanet.EN_deleteproject(handle)


class Project:
    """Positions count from 0. Its memory is freed with the object."""

    def __init__(self, text: str) -> None:
        with _OPENING:
            # EPANET switches the process to the user's decimal mark, and would then misread its own input.
            before = locale.setlocale(locale.LC_NUMERIC)
            try:
                self._handle = _checked(epanet.EN_createproject())
                weakref.finalize(self, _release, self._handle)
                locale.setlocale(locale.LC_NUMERIC, "C")
                _checked(epanet.EN_openfrombuffer(self._handle, text, "", os.devnull, ""))
            finally:
                locale.setlocale(locale.LC_NUMERIC, before)
        _checked(epanet.EN_openH(self._handle))

    def node_position(self, name: str) -> int:
        return _checked(epanet.EN_getnodeindex(self._handle, name)) - 1

    def link_position(self, name: str) -> int:
        return _checked(epanet.EN_getlinkindex(self._handle, name)) - 1

    # The getters of epanet-plus 0.3.1 that return arrays never free them, hence those that return lists.
    def nodes(self, code: int) -> Floats:
        return np.array(_checked(epanet.EN_getnodevalues(self._handle, code)))

    def links(self, code: int) -> Floats:
        return np.array(_checked(epanet.EN_getlinkvalues(self._handle, code)))

    def node(self, position: int, code: int) -> float:
        return _checked(epanet.EN_getnodevalue(self._handle, position + 1, code))

    def set_nodes(self, code: int, values: Floats) -> None:
        _checked(epanet.EN_setnodevalues(self._handle, code, values.tolist()))

    def set_link(self, position: int, code: int, value: float) -> None:
        _checked(epanet.EN_setlinkvalue(self._handle, position + 1, code, value))

    def set_level(self, position: int, level_m: float) -> None:
        """EPANET adds the difference to a reservoir's level; going by 0 leaves no rounding from the last one."""
        for value in (0.0, level_m):
            _checked(epanet.EN_setnodevalue(self._handle, position + 1, ELEVATION, value))

    def reset(self) -> None:
        """Forget the flows and valve states of the last solution."""
        _checked(epanet.EN_initH(self._handle, _FRESH_FLOWS))

    def balance(self) -> Floats | None:
        """Solve from the present flows, and give each node's level; None if the flows do not settle."""
        code = epanet.EN_runH(self._handle)[0]
        if code in _UNSETTLED or code >= _FIRST_ERROR:
            return None
        level_m = self.nodes(HEAD)
        if code:
            # Negative pressures are a result, but their warning can hide the one on valves that keep switching.
            code = epanet.EN_runH(self._handle)[0]
            if code in _UNSETTLED or np.abs(self.nodes(HEAD) - level_m).max() > 1e-3 + 1e-5 * np.ptp(level_m):
                return None
        return level_m if np.isfinite(level_m.sum()) else None


@cache
def power_excess() -> float:
    """How much more power than it is told EPANET gives a pump: some builds of 2.3 convert kilowatts twice."""
    project = Project(
        "[JUNCTIONS]\nout 0 10\n[RESERVOIRS]\nin 0\n[PUMPS]\npump in out POWER 1\n[OPTIONS]\nUNITS LPS\n[END]\n"
    )
    project.reset()
    project.balance()
    true_m = 8.814 / 0.7457 / (0.01 / FOOT_M**3) * FOOT_M  # 8.814 ft × ft³/s to the horsepower
    return project.node(0, HEAD) / true_m
