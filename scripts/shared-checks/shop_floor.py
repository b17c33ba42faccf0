#!/usr/bin/env python3
"""A real job shop's log under shop-floor conditions: shop_floor.py MILLRACE DATA.

DATA/logs holds Production_Data.csv (Dafna Levy, Production Analysis with Process Mining
Technology, 4TU.ResearchData, 2014). Prints the table of docs/shop-floor.md, and fails if the audit
rejects a schedule or prices it differently.
"""

import csv
import json
import math
import random
import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

PLANT = ["--machines=16", "--waiting-cost-per-hour=10"]
TRIP_COSTS = [25, 250]
POLICIES = ["adaptive", "fifo+immediate", "fifo+every:1d"]
NO_PREEMPTION = ["--no-preemption"]
SHIFTS = [
    "--set=scheduling.working_hours=mon-fri 06:00-22:00",
    "--set=scheduling.delivery_hours=mon-fri 08:00-18:00",
]
REPORTED = ["--completion=reported"]
CONDITIONS = {
    "the paper's model": [],
    "no preemption": NO_PREEMPTION,
    "shifts": SHIFTS,
    "wrong estimates": REPORTED,
    "all three": NO_PREEMPTION + SHIFTS + REPORTED,
}


def write_logs(source: Path, exact: Path, estimated: Path) -> None:
    """The log with its real processing times, and with estimates from half to twice those."""
    chance = random.Random(1)
    columns = ["order_id", "released_at", "customer", "processing_time"]
    with exact.open("w", newline="") as one, estimated.open("w", newline="") as other:
        exact_log, estimated_log = csv.writer(one), csv.writer(other)
        exact_log.writerow(columns)
        estimated_log.writerow([*columns, "actual_processing_time"])
        for number, row in enumerate(csv.DictReader(source.read_text().splitlines())):
            start, end = (
                datetime.fromisoformat(row[column].replace("/", "-") + "+00:00")
                for column in ("Start Timestamp", "Complete Timestamp")
            )
            order = [f"o{number}", start.isoformat(), row["Part Desc."]]
            seconds = round((end - start).total_seconds())
            exact_log.writerow([*order, seconds])
            estimated_log.writerow([*order, round(seconds * 2 ** chance.uniform(-1, 1)), seconds])


def total_cost(command: list[str]) -> float:
    done = subprocess.run([*command, "--format=json"], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)}\n{done.stdout[:2000]}{done.stderr}")
    return float(json.loads(done.stdout)["total_cost"])


def audited_cost(millrace: str, log: Path, flags: list[str]) -> float:
    events = str(log.with_suffix(".jsonl"))
    cost = total_cost([millrace, "replay", str(log), "--events", events, "--no-bound", *flags])
    audited = total_cost([millrace, "audit", str(log), events, *flags])
    if not math.isclose(cost, audited):
        sys.exit(f"{' '.join(flags)}: the replay costs {cost}, and the audit finds {audited}")
    return cost


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    millrace, data = sys.argv[1], Path(sys.argv[2])
    policies = " | ".join(f"`{policy}`" for policy in POLICIES)
    print(f"| a trip costs | conditions | {policies} | `adaptive` against the better of the two |")
    print("|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        exact, estimated = Path(folder, "exact.csv"), Path(folder, "estimated.csv")
        write_logs(data / "logs" / "Production_Data.csv", exact, estimated)
        for trip in TRIP_COSTS:
            for label, conditions in CONDITIONS.items():
                log = estimated if REPORTED[0] in conditions else exact
                flags = [*PLANT, f"--delivery-cost={trip}", *conditions]
                costs = [audited_cost(millrace, log, [*flags, f"--policy={p}"]) for p in POLICIES]
                cells = " | ".join(f"{cost:,.0f}" for cost in costs)
                print(f"| {trip} | {label} | {cells} | {costs[0] / min(costs[1:]) - 1:+.1%} |")


if __name__ == "__main__":
    main()
