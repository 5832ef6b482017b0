"""Delays, as further inputs of the one loop's field.

``past`` keeps the steps so that they can be read, and ``lags`` says where. ``system`` and
``equation`` hand those values to f, with the part that falls into the step itself as an unknown,
which ``newton`` solves for. ``echoes`` opens a piece where a singularity comes back, ``watch`` sees
that no feature of the past is missed, and ``errors`` carries the error along the delays.
"""
