"""Draws shops that are small enough for their offline optimum to be proved."""

import random
from itertools import chain
from typing import NamedTuple

from measuring.shop import PRIORITY_MIX, Centre, Operation, Shop, ShopOrder, work

CENTRES = ("saw", "lathe", "mill", "bench")
WITH_SETUPS = ("lathe", "mill")
FAMILIES = ("steel", "brass", "alloy")
VEHICLE_CAPACITY = 6
# Of the busiest centre while orders arrive, if every other operation sets up.
LOAD = 0.8


class Optimum(NamedTuple):
    """The optimum lies between these two costs, and is proved if they are equal."""

    bound: int
    best_found: int


def small_shop(seed: int, orders: int = 15, customers: int = 4) -> Shop:
    """All times are a few whole seconds. Only their ratios matter to a schedule."""
    chance = random.Random(seed)

    def between(least: int, most: int) -> int:
        # Only `random` is promised to give the same numbers in every version of Python.
        return least + int(chance.random() * (most - least + 1))

    def one_of(names: tuple[str, ...]) -> str:
        return names[between(0, len(names) - 1)]

    centres = {
        it: Centre(between(1, 2), between(1, 3) if it in WITH_SETUPS else 0) for it in CENTRES
    }
    trip_costs = [between(5, 40) for _ in range(customers)]
    routings = []
    for _ in range(orders):
        family = one_of(FAMILIES)
        visited = sorted(CENTRES, key=lambda _: chance.random())[: between(1, 3)]
        times = [between(1, 5 * centres[centre].machines) for centre in visited]
        routings.append(tuple(map(Operation, visited, times, [family] * len(visited), strict=True)))

    busy = dict.fromkeys(centres, 0.0)
    for operation in chain(*routings):
        machines, setup = centres[operation.centre]
        busy[operation.centre] += (operation.time + setup / 2) / machines
    span = max(busy.values()) / LOAD
    releases = sorted(between(0, round(span)) for _ in routings)
    drawn = []
    for release, routing in zip(releases, routings, strict=True):
        customer, due = between(0, customers - 1), release + work(routing) + between(3, 20)
        priority, load, trip_cost = one_of(PRIORITY_MIX), between(1, 3), trip_costs[customer]
        drawn.append(ShopOrder(release, f"c{customer}", routing, due, priority, load, trip_cost))
    return Shop(f"small-{seed}", centres, VEHICLE_CAPACITY, drawn)
