"""Pickles of mpmath's numbers that keep every bit.

mpmath 1.4 rounds a number to the precision in force as it loads it, and neither it nor 1.3 reads
the other's pickles.
"""

from __future__ import annotations

import copyreg
import pickle
import pkgutil
from operator import methodcaller
from types import ModuleType
from typing import Any

import mpmath
from mpmath import ctx_mp_python, mp


def write_exactly() -> None:
    """From now on, this process writes pickles that any mpmath loads exactly."""
    copyreg.pickle(mp.mpf, lambda number: (mp.make_mpf, (number._mpf_,)))
    copyreg.pickle(mp.mpc, lambda number: (mp.make_mpc, (number._mpc_,)))
    copyreg.pickle(mp.matrix, lambda matrix: (methodcaller("matrix", matrix.tolist()), (mp,)))
    for kind in (mpmath.MPContext, mp.constant):
        copyreg.pickle(kind, _by_name)
    if type(mpmath) is not ModuleType:  # as in 1.4, where cloudpickle takes it for no module
        copyreg.pickle(type(mpmath), lambda _: (pkgutil.resolve_name, ("mpmath",)))


def read_exactly() -> None:
    """From now on, this process loads exactly what either version wrote in its own way."""
    if not hasattr(ctx_mp_python, "mpf"):  # the names and the states of 1.3
        ctx_mp_python.mpf, ctx_mp_python.mpc = mp.mpf, mp.mpc
        mp.mpf.__setstate__ = lambda x, state: setattr(x, "_mpf_", _parts(state))
        mp.mpc.__setstate__ = lambda z, state: setattr(z, "_mpc_", tuple(map(_parts, state)))
    for maker in (_make_mpf, _make_mpc):  # the names of 1.4, which its pickles must go on using
        maker.__module__ = ctx_mp_python.__name__
        setattr(ctx_mp_python, maker.__name__, maker)


def _by_name(member: Any) -> tuple[Any, ...]:
    """Send ``mp`` or ``pi`` by name: pickle cannot copy them, and the reader has its own."""
    for name, candidate in vars(mpmath).items():
        if candidate is member:
            return pkgutil.resolve_name, (f"mpmath:{name}",)
    raise pickle.PicklingError("of mpmath's contexts, only mp can be sent")


def _parts(state: tuple[int, str, int, int]) -> tuple[Any, ...]:
    sign, mantissa, exponent, bits = state
    return sign, mpmath.libmp.MPZ(int(mantissa, 16)), exponent, bits


def _make_mpf(parts: Any) -> Any:
    return mp.make_mpf(parts)


def _make_mpc(*parts: Any) -> Any:
    return mp.make_mpc(parts)
