"""Checks schemas/asyncapi.yaml against the topics that millrace has written.

Each record must be exactly one of its channel's messages, with no field that is left
undescribed, and each message and field of the description must occur.
"""

import json
import sys
from typing import Any

import jsonschema
import yaml
from avro_client import SCHEMAS, Json, read_single_object, records, single_object_prefix
from confluent_kafka import Message

DOCUMENT = yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text())
# millrace writes no type on an order, and cuts only records near the broker's limit.
RARE_FIELDS = {"type", "millrace.truncated"}


def json_schema(message: Json) -> Json | None:
    """The schema of a JSON payload, or of the headers of a message without one."""
    if "payload" not in message:
        headers: Json = message["headers"]
        return headers
    name = message["payload"].get("$ref", "").removeprefix("#/components/schemas/")
    payload: Json | None = DOCUMENT["components"]["schemas"].get(name)
    return payload


def read_as(message: Json, record: Message) -> Any:
    """The record's fields, or None if it is not that message."""
    value, schema = record.value() or b"", json_schema(message)
    if schema is None:
        avro = json.loads((SCHEMAS / message["payload"]["schema"]["$ref"]).read_text())
        fits = value.startswith(single_object_prefix(avro))
        return read_single_object(value, [avro]) if fits else None
    if "payload" not in message:
        headers: Any = record.headers()
        fields = {name: text.decode() for name, text in headers}
    elif value.startswith(b"{"):
        fields = json.loads(value)
    else:
        return None
    closed = {"additionalProperties": False, "components": DOCUMENT["components"]}
    fits = jsonschema.Draft7Validator(schema | closed).is_valid(fields)
    return fields if fits else None


def check_channel(channel: Json, brokers: str, prefixes: list[str]) -> None:
    messages = channel["messages"]
    seen: dict[str, set[str]] = {}
    for prefix in prefixes:
        for record in records(brokers, channel["address"].replace("millrace", prefix)):
            readings = {name: read_as(it, record) for name, it in messages.items()}
            fitting = [(name, fields) for name, fields in readings.items() if fields]
            assert len(fitting) == 1, (record.value(), record.headers(), fitting)
            name, fields = fitting[0]
            seen.setdefault(name, set()).update(fields)
            if "bindings" in messages[name]:
                assert record.key() == fields["plant"].encode(), record.key()
    for name, message in messages.items():
        assert name in seen, f"no record was a {name}"
        described = (json_schema(message) or {}).get("properties", {})
        unseen = described.keys() - seen[name] - RARE_FIELDS
        assert not unseen, f"no {name} had {unseen}"
        print(name)


def main() -> None:
    brokers, *prefixes = sys.argv[1:]
    for channel in DOCUMENT["channels"].values():
        check_channel(channel, brokers, prefixes)


if __name__ == "__main__":
    main()
