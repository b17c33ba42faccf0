#!/usr/bin/env python3
"""Print how far policies are from the offline optimum of twenty small job shops.

It needs the Python package ortools. docs/workloads.md says how the shops are drawn.
"""

import argparse
import hashlib
import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import count, islice
from pathlib import Path
from statistics import geometric_mean

from measuring.brute_force import least_cost
from measuring.markdown import print_header, print_row
from measuring.running import run
from measuring.shop import Shop
from measuring.small_shops import Optimum, small_shop

SHOPS = 20
RULES = {
    "adaptive": ["adaptive"],
    "atc": ["atc+immediate", "atc+break-even"],
    "edd": ["edd+immediate", "edd+break-even"],
}
EFFORT = 5.0
TINY_SHOPS, TINY_ORDERS, TINY_OPERATIONS = 40, 4, 7


def solve(shop: Shop, effort: float) -> Optimum:
    """Imports the solver only now, so that the help and a full cache need no ortools."""
    if not find_spec("ortools"):
        pins = (Path(__file__).resolve().parent / "tools/requirements.txt").read_text().split()
        pin = next(it for it in pins if it.startswith("ortools=="))
        sys.exit(f"error: ortools is missing; in a venv of Python 3.14, run: pip install {pin}")
    from measuring import optimum

    return optimum.solve(shop, effort)


def tiny_shops() -> Iterator[Shop]:
    """Their vehicles are small enough for the capacity to matter."""
    for seed in count(1000):
        shop = small_shop(seed, TINY_ORDERS, customers=2)
        if sum(len(order.routing) for order in shop.orders) <= TINY_OPERATIONS:
            yield replace(shop, vehicle_capacity=4)


def check_model() -> None:
    for shop in islice(tiny_shops(), TINY_SHOPS):
        solved, least = solve(shop, EFFORT), least_cost(shop)
        if solved != (least, least):
            sys.exit(f"error: {shop.name}: brute force finds {least}, and the model {solved}")
    print(f"The model's optimum is that of brute force on {TINY_SHOPS} tiny shops.")


def find_optima(shops: list[Shop], effort: float, cache: Path | None) -> list[Optimum]:
    """A shop is solved again only if it has changed, or is unproved and now gets more effort."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    optima = []
    for shop in shops:
        key = f"{shop.name} {hashlib.sha256(repr(shop).encode()).hexdigest()[:16]}"
        entry = known.get(key)
        if not entry or (entry["bound"] < entry["best_found"] and entry["effort"] < effort):
            entry = known[key] = solve(shop, effort)._asdict() | {"effort": effort}
            if sys.stderr.isatty():
                print(f"{shop.name}: {entry['bound']} to {entry['best_found']}", file=sys.stderr)
            if cache:
                cache.write_text(json.dumps(known, indent=2) + "\n")
        optima.append(Optimum(entry["bound"], entry["best_found"]))
    return optima


def rule_costs(millrace: str, shop: Shop, optimum: Optimum, scratch: Path) -> dict[str, float]:
    """Each rule's cost, with the better of its delivery rules."""
    policies = ",".join(policy for policies in RULES.values() for policy in policies)
    rows = run(millrace, "compare", *shop.write(scratch), "--no-bound", f"--policy={policies}")
    costs = {row["policy"]: row["total_cost"] for row in rows}
    for policy, cost in costs.items():
        if cost < optimum.bound - 1e-6:
            sys.exit(f"error: {shop.name}: {policy} costs {cost}, below the bound {optimum.bound}")
    return {rule: min(costs[it] for it in policies) for rule, policies in RULES.items()}


def print_table(millrace: str, effort: float, cache: Path | None) -> None:
    shops = [small_shop(seed) for seed in range(1, SHOPS + 1)]
    optima = find_optima(shops, effort, cache)
    with tempfile.TemporaryDirectory() as scratch:
        results = [
            (rule_costs(millrace, shop, optimum, Path(scratch)), optimum)
            for shop, optimum in zip(shops, optima, strict=True)
        ]
    print_header("rule", "above the best found, mean", "worst", "above the bound, mean", "worst")
    for rule in RULES:
        over_best = [costs[rule] / optimum.best_found for costs, optimum in results]
        over_bound = [costs[rule] / optimum.bound for costs, optimum in results]
        ratios = (sums(it) for it in (over_best, over_bound) for sums in (geometric_mean, max))
        print_row(f"`{rule}`", *(f"{ratio - 1:.1%}" for ratio in ratios))
    proved = sum(optimum.bound == optimum.best_found for optimum in optima)
    print(f"\nThe best found is proved to be the optimum for {proved} of the {SHOPS} shops.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("check", help="check the solver's model against brute force on tiny shops")
    table = commands.add_parser("table", help="solve the shops, and print the table")
    table.add_argument("millrace", help="the binary to run")
    table.add_argument("--cache", type=Path, metavar="FILE", help="keep the optima in this file")
    table.add_argument(
        "--effort",
        type=float,
        default=EFFORT,
        help="the limit for each shop, in CP-SAT's deterministic seconds (default: %(default)s)",
    )
    arguments = parser.parse_args()
    if arguments.command == "check":
        check_model()
    else:
        print_table(arguments.millrace, arguments.effort, arguments.cache)


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"error: {error}")
