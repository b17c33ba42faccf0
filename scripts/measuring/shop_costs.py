"""Replays job-shop workloads under `adaptive` and the textbook rules, and prints the tables."""

import csv
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from measuring.markdown import print_header, print_row
from measuring.running import run
from measuring.shop_workloads import DATES, KINDS, ShopWorkload

DELIVERY_RULES = ("immediate", "break-even")
TEXTBOOK = [f"{rule}+{it}" for rule in ("fifo", "edd", "spt", "atc") for it in DELIVERY_RULES]
# `immediate` is the delivery rule that is kindest to dates.
LATENESS_POLICIES = ["adaptive", *(it for it in TEXTBOOK if it.startswith(("edd", "atc")))]
PUBLIC_GROUPS = {f"`{log}`": [log] for log in ("shop", "kth", "nasa", "retail")} | {
    "tuning: `shop`, `kth`": ["shop", "kth"],
    "held out: `nasa`, `retail`": ["nasa", "retail"],
}


class Outcome(NamedTuple):
    cost: float
    on_time: float
    greatest_lateness: float
    """In the workload's mean processing times of an order."""


@dataclass(frozen=True)
class Measured:
    workload: ShopWorkload
    by_policy: dict[str, Outcome]

    @property
    def name(self) -> str:
        return self.workload.shop.name

    def cost(self, policy: str) -> float:
        return self.by_policy[policy].cost


def measure(millrace: str, workload: ShopWorkload, policies: list[str], scratch: Path) -> Measured:
    files, mean = workload.shop.write(scratch), workload.shop.mean_work
    rows = run(millrace, "compare", *files, "--no-bound", f"--policy={','.join(policies)}")
    outcomes = {}
    for row in rows:
        if row["delivered"] != len(workload.shop.orders):
            sys.exit(f"error: {workload.shop.name}: {row['policy']} leaves orders undelivered")
        lateness = (row["lateness_max_s"] or 0) / mean
        outcomes[row["policy"]] = Outcome(row["total_cost"], row["on_time"], lateness)
    return Measured(workload, outcomes)


def read_column(path: Path, column: str, workloads: Iterable[str]) -> dict[str, float]:
    """Reads a cost for each of these workloads from a table with tabs between its cells."""
    rows = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")
    try:
        costs = {row["workload"]: float(row[column]) for row in rows}
        return {name: costs[name] for name in workloads}
    except KeyError as missing:
        sys.exit(f"error: {path} has no column or row named {missing}")
    except TypeError, ValueError:
        sys.exit(f"error: {path}, line {rows.line_num}: {column} is not a number")


def print_cost_table(
    results: list[Measured], groups: dict[str, list[str]], best_textbook: dict[str, float] | None
) -> None:
    """`groups` gives the logs of each row. A row for each kind follows them."""
    rivals: dict[str, Callable[[Measured], float]] = {
        f"cheapest of the {len(TEXTBOOK)} textbook policies": lambda it: min(map(it.cost, TEXTBOOK))
    }
    if best_textbook:
        rivals["best tuned textbook rule"] = lambda it: best_textbook[it.name]
    rows = {label: [it for it in results if it.workload.log in groups[label]] for label in groups}
    rows |= {f"kind `{kind}`": [it for it in results if it.workload.kind == kind] for kind in KINDS}
    rows["**all**"] = results

    headings = (it for rival in rivals for it in (f"`adaptive` / {rival}, mean", "worst"))
    print_header("workloads", *headings)
    for label, row in rows.items():
        ratios = ([it.cost("adaptive") / rival(it) for it in row] for rival in rivals.values())
        print_row(label, *(f"{sums(it):.3f}" for it in ratios for sums in (geometric_mean, max)))


def print_lateness_table(results: list[Measured]) -> None:
    figures = ("on time, mean", "worst", "greatest lateness, mean", "worst")
    print_header("dates and policy", *figures)
    for dates in DATES:
        for policy in LATENESS_POLICIES:
            outcomes = [it.by_policy[policy] for it in results if it.workload.dates == dates]
            on_time = [it.on_time for it in outcomes]
            lateness = [it.greatest_lateness for it in outcomes]
            shares = f"{fmean(on_time):.1%}", f"{min(on_time):.1%}"
            times = f"{fmean(lateness):,.1f}", f"{max(lateness):,.1f}"
            print_row(f"{dates}, `{policy}`", *shares, *times)
