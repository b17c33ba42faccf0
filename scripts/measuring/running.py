"""Runs millrace, and reads what it prints."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any


def run(millrace: str, *arguments: str | Path) -> Any:
    """Runs a command that must succeed, and gives its JSON."""
    command = [millrace, *map(str, arguments), "--format=json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"error: {' '.join(command)} failed\n{done.stdout[:2000]}{done.stderr}")
    return json.loads(done.stdout)


def audited_cost(millrace: str, log: Path, flags: list[str]) -> float:
    decisions = log.with_suffix(".decisions.jsonl")
    cost = run(millrace, "replay", log, "--events", decisions, "--no-bound", *flags)["total_cost"]
    audited = run(millrace, "audit", log, decisions, *flags)["total_cost"]
    if not math.isclose(cost, audited):
        sys.exit(f"error: {' '.join(flags)}: the replay costs {cost}, and the audit {audited}")
    return float(cost)


def on_all_cores[Case, Result](
    measure: Callable[[Case], Result], cases: Iterable[Case]
) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(measure, cases))
