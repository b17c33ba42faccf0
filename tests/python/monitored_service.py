"""Real millrace instances on a real broker, for the checks of the metrics, routes and live page.

Each check is run as: SCRIPT MILLRACE BROKERS PREFIX
"""

import itertools
import json
import random
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

from confluent_kafka import Producer

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 120
Json = dict[str, Any]


def eventually[T](what: str, probe: Callable[[], T | None]) -> T:
    """The first true result of `probe`, which may fail to connect until then."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        try:
            if result := probe():
                return result
        except OSError:
            pass
        time.sleep(0.1)
    raise AssertionError(f"gave up waiting for {what}")


def free_address() -> str:
    """Below the ports that the system hands to clients, so that it stays free over a restart."""

    def attempt() -> str:
        port = random.randrange(30_100, 32_700)
        with socket.create_server(("127.0.0.1", port)):
            return f"127.0.0.1:{port}"

    return eventually("a free port", attempt)


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def order(plant: str, order_id: str, customer: str, at: int, work_ms: int) -> Json:
    return {
        "plant": plant,
        "order_id": order_id,
        "customer": customer,
        "released_at": at,
        "processing_time_ms": work_ms,
    }


@dataclass
class Answer:
    status: int
    media_type: str
    text: str

    def json(self) -> Json:
        body: Json = json.loads(self.text)
        return body


def get(url: str) -> Answer:
    try:
        response = build_opener(ProxyHandler({})).open(url, timeout=30)
    except HTTPError as error:
        response = error
    with response:
        return Answer(
            response.status, response.headers.get_content_type(), response.read().decode()
        )


@dataclass
class Instance:
    process: subprocess.Popen[bytes]
    address: str

    def get(self, path: str) -> Answer:
        return get(f"http://{self.address}{path}")

    def plants(self) -> dict[str, Json]:
        return {plant["plant"]: plant for plant in self.get("/api/plants").json()["plants"]}

    def is_ready(self) -> bool:
        assert self.process.poll() is None, "the service has exited"
        return self.get("/readyz").status == 200

    def crash(self) -> None:
        self.process.kill()
        self.process.wait()


class Rig:
    """Starts processes, and ends them all when it is left."""

    def __init__(self, stack: ExitStack, suffix: str) -> None:
        self.stack = stack
        self.binary, brokers, prefix = sys.argv[1:4]
        self.prefix = prefix + suffix
        self.bus = ["--brokers", brokers, "--prefix", self.prefix]
        self.bus += ["--set", "kafka.connect_timeout=60s"]
        self.producer = Producer({"bootstrap.servers": brokers, "partitioner": "murmur2_random"})

    def spawn(self, *command: str) -> subprocess.Popen[bytes]:
        process = self.stack.enter_context(subprocess.Popen(command))
        self.stack.callback(process.kill)
        return process

    def launch(self, address: str, *flags: str) -> Instance:
        quick = ["--set", "kafka.session_timeout=6s"]
        process = self.spawn(self.binary, "run", *self.bus, "--listen", address, *quick, *flags)
        return Instance(process, address)

    def start(self, address: str, *flags: str) -> Instance:
        instance = self.launch(address, *flags)
        eventually("the service to be ready", instance.is_ready)
        return instance

    def millrace(self, *arguments: str) -> str:
        command = [self.binary, *arguments]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def send(self, *events: Json) -> None:
        for event in events:
            self.producer.produce(f"{self.prefix}.orders", json.dumps(event), event["plant"])
        assert self.producer.flush(PATIENCE_S) == 0

    def nudge_until(self, plant: str, at: int, has_changed: Callable[[], bool]) -> None:
        """New settings take effect as a plant's time moves, so this moves it a little at a time."""
        moments = itertools.count(at)

        def probe() -> bool:
            self.send({"type": "clock", "plant": plant, "at": next(moments)})
            return has_changed()

        eventually("the new settings", probe)

    def tail(self, stream: str) -> list[Json]:
        lines = self.millrace("tail", stream, *self.bus).split("\n")
        return [json.loads(line) for line in lines if line]


@contextmanager
def open_rig(suffix: str = "") -> Iterator[Rig]:
    with ExitStack() as stack:
        yield Rig(stack, suffix)
