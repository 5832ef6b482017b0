"""Seeded problems with exact solutions, and a judge of what ``solve`` makes of them."""

from trust import conditions, dead_ends, delays, edges, events, features, growth, inputs, smooth
from trust.case import Draw

#: By group, the functions that each draw a problem of one kind.
GROUPS = {
    "smooth": smooth.KINDS,
    "growth": growth.KINDS,
    "features": features.KINDS,
    "edges": edges.KINDS,
    "inputs": inputs.KINDS,
    "events": events.KINDS,
    "delays": delays.KINDS,
    "conditions": conditions.KINDS,
    "dead_ends": dead_ends.KINDS,
}
KINDS = {kind.__name__: kind for kinds in GROUPS.values() for kind in kinds}
assert len(KINDS) == sum(map(len, GROUPS.values())), "two kinds share a name"


def generate(kind, seed):
    """The ``Case`` of this kind and seed, which is the same on every machine."""
    draw = Draw(f"{kind} {seed}")
    return draw.posed(KINDS[kind](draw))
