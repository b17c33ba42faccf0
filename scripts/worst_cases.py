#!/usr/bin/env python3
"""Print the two worst-case tables of docs/algorithm.md."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterable, Iterator

POLICIES = [
    "adaptive",
    "batched+break-even",
    "batched+phased",
    "single+phased",
    "srpt+break-even",
    "srpt+immediate",
    "fifo+break-even",
    "fifo+immediate",
]
# The paper's p, c and k. Its own choice, p = k and c = k * k, is too large beyond k = 2.
GAMES = [(2, 4, 1), (2, 4, 2), (2, 4, 3), (2, 4, 4)]
ROUNDS = range(2, 6)
RIVALS = ["srpt+break-even", "batched+break-even", "adaptive"]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def play(binary: str, policy: str, game: tuple[int, int, int]) -> dict[str, str]:
    """The adversary's account of one game, by label."""
    constants = [f"--{name}={value}" for name, value in zip("pck", game, strict=True)]
    command = [binary, "generate", "adversary", "--policy", policy, *constants]
    done = subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True
    )
    lines = (line.partition("  ") for line in done.stderr.splitlines())
    return {label: value.strip() for label, _, value in lines}


def adversary_table(binary: str) -> None:
    games = {policy: [play(binary, policy, game) for game in GAMES] for policy in POLICIES}
    deltas = [int(game["delta"]) for game in games[POLICIES[0]]]
    header = [f"k = {k}, Δ = {delta:,}" for (_, _, k), delta in zip(GAMES, deltas, strict=True)]
    rows = (
        [f"`{policy}`", *(f"{float(g['ratio']):.2f} ({g['ending'][0]})" for g in played)]
        for policy, played in games.items()
    )
    print_table(["policy", *header], rows)


def interrupted_batch(rounds: int) -> Iterator[tuple[int, str, int, int]]:
    """Release in ms, customer, size in ms and delivery cost of each order.

    The dear customer's orders are 1 ms longer than the cheap one's, so SRPT makes them only in the
    gaps of the stream. Each stream lasts until those just made have waited a trip's worth.
    """
    shares = [rounds**power for power in reversed(range(rounds))]
    trip = sum(shares) ** 2
    yield from [(0, "dear", 1001, trip)] * sum(shares)
    now = 0
    for share in shares[:-1]:
        now += 1001 * share
        for _ in range(trip // share + 1):
            yield now, "cheap", 1000, 0
            now += 1000


def total_cost(binary: str, log: str, policy: str) -> float:
    flags = ["--machines=1", "--waiting-cost-per-hour=3600", "--time-unit=ms", "--no-bound"]
    command = [binary, "replay", "-", "--policy", policy, "--format=json", *flags]
    done = subprocess.run(command, input=log, capture_output=True, text=True, check=True)
    return float(json.loads(done.stdout)["total_cost"])


def interruption_row(binary: str, rounds: int) -> list[str]:
    orders = [",".join(map(str, order)) for order in interrupted_batch(rounds)]
    log = "\n".join(["released_at,customer,processing_time,delivery_cost", *orders])
    costs = [total_cost(binary, log, policy) for policy in RIVALS]
    figures = [f"{figure:,.0f}" for figure in (rounds, len(orders), *costs)]
    return [*figures, f"{costs[0] / costs[1]:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millrace", help="the binary to run")
    binary = parser.parse_args().millrace
    adversary_table(binary)
    header = ["r", "orders", *(f"`{policy}`" for policy in RIVALS), "first over second"]
    print_table(header, (interruption_row(binary, rounds) for rounds in ROUNDS))


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"error: {error}")
