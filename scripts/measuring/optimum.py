"""Finds a small shop's offline optimum, of production and deliveries together, with CP-SAT.

Every operation must have a family, and every order must fit a vehicle. Whole seconds lose nothing:
no cost falls with time, so some best schedule does everything at a sum of the given times.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from measuring.shop import FACTORS, LATE_COST, Centre, Operation, Shop, ShopOrder, work
from measuring.small_shops import Optimum


@dataclass(frozen=True)
class Task:
    """An operation's variables. It starts with its set-up, if it has one."""

    operation: Operation
    start: IntVar
    end: IntVar
    sets_up: IntVar


def add_routing(model: CpModel, shop: Shop, order: ShopOrder, horizon: int) -> list[Task]:
    tasks: list[Task] = []
    earliest = order.release
    for operation in order.routing:
        start = model.new_int_var(earliest, horizon, "start")
        earliest += operation.time
        end, sets_up = model.new_int_var(earliest, horizon, "end"), model.new_bool_var("sets up")
        model.add(end == start + shop.centres[operation.centre].setup * sets_up + operation.time)
        if tasks:
            model.add(start >= tasks[-1].end)
        tasks.append(Task(operation, start, end, sets_up))
    return tasks


def add_centre(model: CpModel, centre: Centre, tasks: list[Task], horizon: int) -> None:
    """A task either sets up, or takes the machine over from a task of its family.

    It then holds the machine from that task's end, so that no other family can come between. Each
    chain of such tasks is one unbroken use of a machine, and the machines are alike. So it is
    enough to limit how many are in use at once, and none has to be chosen.
    """
    takes_over = {
        (before, after): model.new_bool_var("takes over")
        for before, after in permutations(range(len(tasks)), 2)
        if centre.setup and tasks[before].operation.family == tasks[after].operation.family
    }
    uses = []
    for number, task in enumerate(tasks):
        time = task.operation.time
        if not centre.setup:
            model.add(task.sets_up == 0)
            uses.append(model.new_fixed_size_interval_var(task.start, time, "use"))
            continue
        held_from = model.new_int_var(0, horizon, "held from")
        held_for = model.new_int_var(time, horizon, "held for")
        uses.append(model.new_interval_var(held_from, held_for, task.end, "use"))
        model.add(held_from <= task.start)
        model.add(held_for >= time + centre.setup * task.sets_up)
        model.add(held_from == task.start).only_enforce_if(task.sets_up)
        sources = {before: it for (before, after), it in takes_over.items() if after == number}
        for before, chosen in sources.items():
            model.add(held_from == tasks[before].end).only_enforce_if(chosen)
            model.add(task.start >= tasks[before].end).only_enforce_if(chosen)
        model.add_exactly_one(task.sets_up, *sources.values())
        model.add_at_most_one(it for (before, _), it in takes_over.items() if before == number)
    if centre.machines == 1:
        model.add_no_overlap(uses)
    else:
        model.add_cumulative(uses, [1] * len(uses), centre.machines)


def possible_trips(orders: list[ShopOrder], capacity: int | None) -> Iterator[tuple[int, ...]]:
    for size in range(1, len(orders) + 1):
        for aboard in combinations(range(len(orders)), size):
            if capacity is None or sum(orders[n].load for n in aboard) <= capacity:
                yield aboard


def add_customer(
    model: CpModel, shop: Shop, orders: list[ShopOrder], ends: list[IntVar], horizon: int
) -> LinearExpr:
    """Divides one customer's orders among trips, and gives all that they cost."""
    trip_cost = orders[0].trip_cost
    trips = {it: model.new_bool_var("trip") for it in possible_trips(orders, shop.vehicle_capacity)}
    earliest = [order.release + work(order.routing) for order in orders]
    leaves = [model.new_int_var(it, horizon, "leaves") for it in earliest]
    for one, other in combinations(range(len(orders)), 2):
        together = model.new_bool_var("together")
        model.add(together == sum(it for aboard, it in trips.items() if {one, other} <= {*aboard}))
        model.add(leaves[one] == leaves[other]).only_enforce_if(together)

    costs = [trip_cost * it for it in trips.values()]
    for number, order in enumerate(orders):
        factor, leaving = FACTORS[order.priority], leaves[number]
        lateness = model.new_int_var(0, horizon, "lateness")
        own = {aboard: it for aboard, it in trips.items() if number in aboard}
        model.add_exactly_one(own.values())
        model.add(leaving >= ends[number])
        model.add(lateness >= leaving - order.due)
        costs.append(factor * (leaving - order.release + LATE_COST * lateness))

        # The rest only speeds the proof. Goods that wait longer are cheaper on a trip of their own.
        model.add(factor * (leaving - ends[number]) <= trip_cost)
        soonest = [(max(earliest[n] for n in aboard), it) for aboard, it in own.items()]
        model.add(leaving >= sum(time * it for time, it in soonest))
        model.add(lateness >= sum(max(time - order.due, 0) * it for time, it in soonest))
    return LinearExpr.sum(costs)


def solve(shop: Shop, effort: float) -> Optimum:
    """The effort is in CP-SAT's deterministic seconds, so a busy machine gets the same answer."""
    operations = [it for order in shop.orders for it in order.routing]
    horizon = max(order.release for order in shop.orders)
    horizon += sum(it.time + shop.centres[it.centre].setup for it in operations)

    model = CpModel()
    routings = [add_routing(model, shop, order, horizon) for order in shop.orders]
    for name, centre in shop.centres.items():
        tasks = [it for routing in routings for it in routing if it.operation.centre == name]
        add_centre(model, centre, tasks, horizon)
    costs = []
    for customer in sorted({order.customer for order in shop.orders}):
        own = [n for n, order in enumerate(shop.orders) if order.customer == customer]
        orders, ends = [shop.orders[n] for n in own], [routings[n][-1].end for n in own]
        costs.append(add_customer(model, shop, orders, ends, horizon))
    model.minimize(sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = effort
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise TimeoutError(f"CP-SAT found no schedule for {shop.name}; give it a greater --effort")
    return Optimum(math.ceil(solver.best_objective_bound - 1e-6), round(solver.objective_value))
