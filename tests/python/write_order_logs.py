"""Writes the same two orders as an xlsx workbook and an Avro file: write_order_logs.py FOLDER."""

import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import fastavro
import openpyxl

SCHEMA = Path(__file__).parents[2] / "schemas" / "order.avsc"
ORDERS = [
    ("a", datetime(2025, 4, 3, 8, 30, tzinfo=UTC), "Zoë", timedelta(minutes=10), 1.125),
    ("b", datetime(2025, 4, 3, 8, 31, tzinfo=UTC), "acme", timedelta(minutes=5), 12.0),
]


def write_workbook(path: Path) -> None:
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("April")
    sheet.append(["Orders in April"])
    sheet.append([])
    sheet.append(["Order No.", "Order Date", "Client", "Run Time", "Freight"])
    for order_id, released_at, *rest in ORDERS:
        sheet.append([order_id, released_at.replace(tzinfo=None), *rest])
    sheet.append(["Total", None, None, "=SUM(D4:D5)", "=SUM(E4:E5)"])
    workbook.save(path)


def write_container(path: Path) -> None:
    records = [
        {
            "order_id": order_id,
            "released_at": released_at,
            "customer": customer,
            "processing_time_ms": work // timedelta(milliseconds=1),
            "delivery_cost": cost,
        }
        for order_id, released_at, customer, work, cost in ORDERS
    ]
    with path.open("wb") as file:
        fastavro.writer(file, json.loads(SCHEMA.read_text("utf-8")), records, codec="deflate")


if __name__ == "__main__":
    write_workbook(Path(sys.argv[1]) / "orders.xlsx")
    write_container(Path(sys.argv[1]) / "orders.avro")
