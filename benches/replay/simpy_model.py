"""fifo+immediate as a plain SimPy model: simpy_model.py LOG MACHINES.

It prints the orders, their total lead time, and the seconds that reading and simulating took.
"""

import csv
import json
import sys
import time
from collections.abc import Generator
from datetime import datetime

import simpy

Process = Generator[simpy.Event]


class Plant:
    """Time is whole milliseconds, so that the sums are exact."""

    def __init__(self, machines: int) -> None:
        self.clock = simpy.Environment()
        self.machines = simpy.Resource(self.clock, capacity=machines)
        self.orders = 0
        self.lead_time_ms = 0

    def arrivals(self, path: str) -> Process:
        with open(path, newline="", encoding="utf-8") as log:
            for row in csv.DictReader(log):
                release = round(datetime.fromisoformat(row["released_at"]).timestamp() * 1000)
                yield self.clock.timeout(release - self.clock.now)
                self.clock.process(self.order(round(float(row["processing_time"]) * 1000)))

    def order(self, work_ms: int) -> Process:
        release = self.clock.now
        with self.machines.request() as turn:
            yield turn
            yield self.clock.timeout(work_ms)
        self.orders += 1
        self.lead_time_ms += int(self.clock.now - release)


def main(path: str, machines: str) -> None:
    start = time.perf_counter()
    plant = Plant(int(machines))
    plant.clock.process(plant.arrivals(path))
    plant.clock.run()
    seconds = time.perf_counter() - start
    lead_time_s = plant.lead_time_ms / 1000
    print(json.dumps({"orders": plant.orders, "lead_time_s": lead_time_s, "seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
