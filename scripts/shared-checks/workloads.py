#!/usr/bin/env python3
"""Every policy on the 48 workloads made from real logs: workloads.py MILLRACE DATA.

DATA holds the logs, the script that makes the workloads, and the costs of an independent model.
Prints the tables of docs/adaptive.md, and fails if a cost or bound disagrees with that model or
`adaptive` misses its targets.
"""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

PAPER = "batched+break-even"
MODELLED = [PAPER, "srpt+break-even", "srpt+immediate", "fifo+break-even", "fifo+immediate"]
POLICIES = ["adaptive", *MODELLED, "batched+phased", "fifo+every:1d"]
TUNING, HELD_OUT = ["shop", "nasa"], ["kth", "retail"]
GROUPS = {
    **{log: [log] for log in TUNING + HELD_OUT},
    "tuning": TUNING,
    "held out": HELD_OUT,
    "all": TUNING + HELD_OUT,
}
TOLERANCE = 1e-4
MEAN_TARGET, WORST_TARGET = 0.90, 1.02


@dataclass
class Workload:
    """What millrace gives on one workload, and what the independent model does."""

    name: str
    costs: dict[str, float]
    bound: float
    expected: dict[str, str]

    def with_hindsight(self) -> float:
        return float(self.expected["batched_with_hindsight"])

    def against_paper(self) -> float:
        return self.costs["adaptive"] / self.costs[PAPER]


def measure(millrace: str, folder: Path, expected: dict[str, str]) -> Workload:
    name = expected["workload"]
    command = [millrace, "compare", str(folder / f"{name}.csv"), "--format=json"]
    command += [f"--machines={name.split('-')[1][1:]}", "--waiting-cost-per-hour=3600"]
    command += [f"--policy={','.join(POLICIES)}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{name}: {done.stderr}")
    rows = json.loads(done.stdout)
    costs = {row["policy"]: row["total_cost"] for row in rows}
    return Workload(name, costs, rows[0]["lower_bound"], expected)


def faults(workloads: list[Workload]) -> Iterator[str]:
    if len(workloads) != 48:
        yield f"there are {len(workloads)} workloads, not 48"
    for load in workloads:
        for policy in MODELLED:
            cost, expected = load.costs[policy], float(load.expected[policy])
            if abs(cost / expected - 1) > TOLERANCE:
                yield f"{load.name}: {policy} costs {cost}, not {expected}"
        if load.bound < float(load.expected["lower_bound"]) * (1 - TOLERANCE):
            yield f"{load.name}: the bound {load.bound} is below {load.expected['lower_bound']}"
        reached = min(*load.costs.values(), load.with_hindsight())
        if load.bound > reached:
            yield f"{load.name}: the bound {load.bound} is above a schedule that costs {reached}"
        if load.against_paper() > WORST_TARGET:
            yield f"{load.name}: adaptive costs {load.against_paper():.4f} of {PAPER}"
    mean = geometric_mean(load.against_paper() for load in workloads)
    if mean > MEAN_TARGET:
        yield f"adaptive costs {mean:.4f} of {PAPER} on average; the target is {MEAN_TARGET}"


def print_tables(workloads: list[Workload]) -> None:
    groups = [[w for w in workloads if w.name.split("-")[0] in logs] for logs in GROUPS.values()]

    def row(label: str, figure: Callable[[list[Workload]], float]) -> None:
        print(f"| {label} | {' | '.join(f'{figure(group):.3f}' for group in groups)} |")

    def against_bound(policy: str) -> Callable[[list[Workload]], float]:
        return lambda group: geometric_mean(w.costs[policy] / w.bound for w in group)

    print(f"| cost / lower bound, geometric mean | {' | '.join(GROUPS)} |")
    print("|---|" + "--:|" * len(GROUPS))
    for policy in sorted(POLICIES, key=lambda policy: against_bound(policy)(workloads)):
        row(f"`{policy}`", against_bound(policy))
    row(
        "the paper's production, deliveries with hindsight (independent model)",
        lambda group: geometric_mean(w.with_hindsight() / w.bound for w in group),
    )
    label = f"**`adaptive` / `{PAPER}`**"
    row(f"{label}, geometric mean", lambda group: geometric_mean(w.against_paper() for w in group))
    row(f"{label}, worst", lambda group: max(w.against_paper() for w in group))

    rivals = [(w, min(POLICIES, key=w.costs.__getitem__)) for w in workloads]
    losses = [(w.costs["adaptive"] / w.costs[rival], w.name, rival) for w, rival in rivals]
    losses = sorted((loss for loss in losses if loss[0] > 1), reverse=True)
    print(f"\n`adaptive` is the cheapest on {len(workloads) - len(losses)} of {len(workloads)}.")
    if losses:
        print("\n| where it loses | cheapest policy | `adaptive` is dearer by |\n|---|---|--:|")
    for ratio, name, rival in losses:
        print(f"| {name} | `{rival}` | {ratio - 1:.2%} |")


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    millrace, data = sys.argv[1], Path(sys.argv[2])
    for needed in ("logs", "workloads.py", "expected.tsv"):
        if not (data / needed).exists():
            sys.exit(f"{data / needed} is missing; give the folder that holds the test data")
    table = csv.DictReader((data / "expected.tsv").read_text().splitlines(), delimiter="\t")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, data / "workloads.py", folder], check=True)
        workloads = [measure(millrace, Path(folder), expected) for expected in table]
    print_tables(workloads)
    gaps = (abs(w.costs[p] / float(w.expected[p]) - 1) for w in workloads for p in MODELLED)
    print(f"\nThe widest gap from the independent model's costs is {max(gaps):.6%}.")
    sys.exit("\n".join(faults(workloads)) or 0)


if __name__ == "__main__":
    main()
