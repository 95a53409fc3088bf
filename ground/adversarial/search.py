"""Draws families of cases, and climbs within each toward those that a monitor reads lowest.

A family shares an orbit, its forces and the time of its collisions, so its paths fly together.
"""

import datetime
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from standoff.ground.dynamics.equations import Equations
from standoff.ground.dynamics.tides import greatest_tide
from standoff.ground.random_pairs import random_setting
from standoff.inputs import Pair

from .cases import Case, cases_of
from .collisions import Collision, collisions
from .fleet import Fleet
from .genes import Genes
from .placement import place

FAMILY = 40
COLLISIONS = 6
FOUNDERS = 16
PARENTS, CHILDREN = 3, 9

# The share of collisions that come just at the end of the horizon.
AT_THE_END = 0.05

# The share of settings with tides, of those where they stay under this share of gravity.
DATED = 0.35
GREATEST_SEARCHED_TIDE = 0.1


def _setting(random: np.random.Generator) -> Pair:
    setting = random_setting(int(random.integers(2**63)))
    if random.random() > DATED or greatest_tide(setting.orbit) > GREATEST_SEARCHED_TIDE:
        return setting
    tables = setting.model_dump()
    date = datetime.date(2020, 1, 1) + datetime.timedelta(int(random.integers(7000)))
    tables["orbit"] |= {"date": f"{date}T00:00:00Z", "ascending_node_deg": random.uniform(0, 360)}
    tables["forces"]["tides"] = True
    return Pair.model_validate(tables)


class _Member(NamedTuple):
    collision: Collision
    genes: Genes


class _Family:
    def __init__(self, seed: int, number: int) -> None:
        self._random = random = np.random.default_rng((seed, number, 2))
        self._collisions: list[Collision] = []
        while not self._collisions:
            setting = _setting(random)
            share = 1.0 if random.random() < AT_THE_END else random.uniform(0.05, 1)
            with np.errstate(all="ignore"):
                self._fleet = Fleet(Equations(setting), share * setting.monitor.horizon_s)
                self._collisions = collisions(self._fleet, random, COLLISIONS)

    def founders(self) -> list[_Member]:
        turns = itertools.islice(itertools.cycle(self._collisions), FOUNDERS)
        return [_Member(collision, Genes(self._random)) for collision in turns]

    @np.errstate(all="ignore")  # a path that is lost counts for nothing
    def born(self, members: Sequence[_Member]) -> list[tuple[_Member, Case]]:
        placements = [place(self._fleet.equations, *member) for member in members]
        cases = cases_of(self._fleet, placements, self._random)
        return [(member, case) for member, case in zip(members, cases, strict=True) if case]


def adversarial_cases(seed: int) -> Iterator[Case]:
    """The endless series that `seed` names, as they are drawn and before any climb."""
    for number in itertools.count():
        family = _Family(seed, number)
        yield from (case for _, case in family.born(family.founders()))


def climb(seed: int, number: int, score: Callable[[Case], float], count: int = FAMILY) -> None:
    """Calls `score` on `count` cases of family `number`. Later ones are changed copies of those
    that scored highest."""
    scored: list[tuple[float, _Member]] = []
    family, attempts = _Family(seed, number), itertools.count(1)
    members = family.founders()
    while len(scored) < count:
        scored += [(score(case), one) for one, case in family.born(members)[: count - len(scored)]]
        if not scored:  # the setting leaves no room
            family = _Family(seed + (next(attempts) << 32), number)
        parents = sorted(scored, key=lambda entry: -entry[0])[:PARENTS]
        turns = itertools.islice(itertools.cycle(parents), CHILDREN)
        members = [_Member(one.collision, one.genes.child()) for _, one in turns]
        members = members or family.founders()
