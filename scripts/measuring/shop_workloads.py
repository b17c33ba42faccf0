"""Makes twelve job-shop workloads of each log. docs/workloads.md gives the recipe."""

import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, product
from pathlib import Path
from statistics import fmean

from measuring.plain_workloads import at_load, checksum, trip_cost
from measuring.public_logs import Order, earliest_orders, find_logs, read_logs, read_shop_reports
from measuring.shop import PRIORITY_MIX, Centre, Operation, Routing, Shop, ShopOrder, work

KINDS = ("due", "setup", "route")
# Multiplies the time that a due date allows beyond the order's own work.
DATES = {"tight": 1, "loose": 5}
TRIPS_IN_MEAN_SIZES = (1, 10)
LOADS = (1, 2, 3, 4)

ORDERS, ROUTED_ORDERS = 3000, 1500
LIKE_MACHINES, FAMILIES = 4, 8
USUAL_FAMILY_SHARE, USUAL_PART_SHARE = 0.7, 0.5
DUE_PERCENT, SETUP_PERCENT, ROUTE_LOAD = 80, 60, 0.65
SETUP_CAPACITY, ROUTE_CAPACITY = 12, 20

# A resource with fewer reports is no regular part of the shop.
FEWEST_REPORTS = 40
# The log books all inspection to one resource, though several go on at once.
UNLISTED_MACHINES = {"Quality Check": 2}


def pick[Item](chance: random.Random, items: tuple[Item, ...]) -> Item:
    """Unlike `choice`, `random` is promised to give the same in every version of Python."""
    return items[int(chance.random() * len(items))]


@dataclass(frozen=True)
class RealShop:
    centres: dict[str, Centre]
    routings: tuple[Routing, ...]
    """One for each work order. Its family is its part."""


def centre_of(resource: str) -> str:
    """Takes the number from names like "Machine 4 - Turning & Milling" and "Lapping 1"."""
    return re.sub(r" \d+$", "", re.sub(r"^Machine \d+ *- *", "", resource))


def read_real_shop(folder: Path) -> RealShop:
    read_logs(folder, ["shop"])  # It tells of a log that is missing, unreadable or revised.
    reports = sorted(
        read_shop_reports(find_logs(folder, ["shop"])["shop"]), key=lambda it: it.start
    )
    uses = Counter(it.resource for it in reports)
    regular = {resource for resource, count in uses.items() if count >= FEWEST_REPORTS}

    setting_up = Counter[str]()
    # Each work order's time at each centre, in the order of its first visits.
    times = defaultdict[tuple[str, str], Counter[str]](Counter)
    for report in reports:
        if report.resource in regular:
            total = setting_up if report.is_setup else times[report.part, report.work_order]
            total[centre_of(report.resource)] += report.length

    machines = Counter(map(centre_of, regular)) + Counter(UNLISTED_MACHINES)
    visits = Counter(chain.from_iterable(times.values()))
    centres = {it: Centre(machines[it], setting_up[it] // visits[it]) for it in sorted(visits)}
    routings = (
        tuple(Operation(centre, time, part) for centre, time in by_centre.items() if time > 0)
        for (part, _), by_centre in sorted(times.items())
    )
    return RealShop(centres, tuple(filter(None, routings)))


@dataclass(frozen=True)
class Floor:
    """A workload before its due dates, priorities, loads and trip costs."""

    centres: dict[str, Centre]
    vehicle_capacity: int | None
    arrivals: list[tuple[int, str, Routing]]
    """Each order's release, customer and routing."""


def due_floor(log: list[Order], chance: random.Random) -> Floor:
    orders = at_load(log, LIKE_MACHINES, DUE_PERCENT)
    for _ in orders:
        chance.random()  # The recipe draws for each order's family even where there are none.
    arrivals = [(it.release, it.customer, one_operation(it, None)) for it in orders]
    return Floor({"floor": Centre(LIKE_MACHINES, 0)}, None, arrivals)


def one_operation(order: Order, family: str | None) -> Routing:
    return (Operation("floor", order.size, family),)


def setup_floor(log: list[Order], chance: random.Random) -> Floor:
    orders = at_load(log, LIKE_MACHINES, SETUP_PERCENT)
    arrivals = []
    for order in orders:
        is_usual = chance.random() < USUAL_FAMILY_SHARE
        number = checksum(order.customer) if is_usual else int(chance.random() * 999)
        routing = one_operation(order, f"f{number % FAMILIES}")
        arrivals.append((order.release, order.customer, routing))
    setup = round(fmean(order.size for order in orders) / 2)
    return Floor({"floor": Centre(LIKE_MACHINES, setup)}, SETUP_CAPACITY, arrivals)


def route_floor(log: list[Order], real: RealShop, chance: random.Random) -> Floor:
    orders, routings, busy = log[:ROUTED_ORDERS], [], Counter[str]()
    for order in orders:
        choices = real.routings
        if chance.random() < USUAL_PART_SHARE:
            usual_part = choices[checksum(order.customer) % len(choices)][0].family
            choices = tuple(it for it in choices if it[0].family == usual_part)
        routings.append(pick(chance, choices))
        busy.update({it.centre: it.time for it in routings[-1]})

    start, end = orders[0].release, orders[-1].release
    span = max(time / real.centres[centre].machines for centre, time in busy.items()) / ROUTE_LOAD
    arrivals = [
        (round((order.release - start) * (span / (end - start))), order.customer, routing)
        for order, routing in zip(orders, routings, strict=True)
    ]
    return Floor(real.centres, ROUTE_CAPACITY, arrivals)


@dataclass(frozen=True)
class ShopWorkload:
    log: str
    kind: str
    dates: str
    shop: Shop


def workloads_of_kind(
    name: str, log: list[Order], kind: str, real: RealShop
) -> Iterator[ShopWorkload]:
    """The four differ only in their dates and trip costs, since they share what is drawn."""
    chance = random.Random(checksum(name + kind))
    if kind == "due":
        floor = due_floor(log, chance)
    elif kind == "setup":
        floor = setup_floor(log, chance)
    else:
        floor = route_floor(log, real, chance)
    mean = fmean(work(routing) for _, _, routing in floor.arrivals)
    draws = [
        (1 + 5 * chance.random(), pick(chance, PRIORITY_MIX), pick(chance, LOADS))
        for _ in floor.arrivals
    ]

    for dates, mean_sizes in product(DATES, TRIPS_IN_MEAN_SIZES):
        orders = []
        for (release, customer, routing), drawn in zip(floor.arrivals, draws, strict=True):
            allowance, priority, load = drawn
            due = release + round(work(routing) + allowance * DATES[dates] * mean)
            trip = trip_cost(customer, mean_sizes * mean)
            orders.append(ShopOrder(release, customer, routing, due, priority, load, trip))
        label = f"{name}-{kind}-{dates}-d{mean_sizes}"
        shop = Shop(label, floor.centres, floor.vehicle_capacity, orders)
        yield ShopWorkload(name, kind, dates, shop)


def make_shop_workloads(logs: dict[str, list[Order]], real: RealShop) -> Iterator[ShopWorkload]:
    for (name, log), kind in product(logs.items(), KINDS):
        yield from workloads_of_kind(name, earliest_orders(log)[:ORDERS], kind, real)
