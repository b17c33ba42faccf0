"""A stand-in for a schema registry: the few routes of Confluent's API that serializers use.

It prints its URL, and then a line for each request.
"""

import argparse
import base64
import json
import ssl
import threading
import uuid
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import avro.compatibility
import avro.schema

Json = dict[str, Any]


class RefusalError(Exception):
    """An error reply. The HTTP status is the code's first three digits."""

    def __init__(self, code: int, message: str) -> None:
        self.status = int(str(code)[:3])
        self.reply = {"error_code": code, "message": message}


@dataclass
class Store:
    """Schemas by id, from 1, and each subject's ids by version, from 1."""

    schemas: list[Json] = field(default_factory=list)
    subjects: dict[str, list[int]] = field(default_factory=dict)

    def get(self, path: list[str]) -> Json:
        match path:
            case ["schemas", "ids" | "guids", name]:
                for number, schema in enumerate(self.schemas, 1):
                    if name in (str(number), guid(number)):
                        return schema | {"guid": guid(number)}
                raise RefusalError(40403, "Schema not found")
            case ["subjects", subject, "versions", version]:
                ids = self.ids_of(subject)
                number = len(ids) if version == "latest" else int(version)
                if not 1 <= number <= len(ids):
                    raise RefusalError(40402, "Version not found")
                return self.describe(subject, ids[number - 1])
        raise RefusalError(404, "HTTP 404 Not Found")

    def post(self, path: list[str], request: Json) -> Json:
        schema = {"schema": json.dumps(json.loads(request["schema"]))}
        if request.get("schemaType", "AVRO") != "AVRO":
            schema["schemaType"] = request["schemaType"]
        if request.get("references"):
            schema["references"] = request["references"]
        match path:
            case ["subjects", subject]:
                for number in self.ids_of(subject):
                    if self.schemas[number - 1] == schema:
                        return self.describe(subject, number)
                raise RefusalError(40403, "Schema not found")
            case ["subjects", subject, "versions"]:
                return self.register(subject, schema)
        raise RefusalError(404, "HTTP 404 Not Found")

    def register(self, subject: str, schema: Json) -> Json:
        ids = self.subjects.setdefault(subject, [])
        known = [self.schemas[number - 1] for number in ids]
        if known and schema not in known and not can_read(schema, known[-1]):
            raise RefusalError(409, "Schema is incompatible with an earlier schema")
        if schema not in self.schemas:
            self.schemas.append(schema)
        number = self.schemas.index(schema) + 1
        if number not in ids:
            ids.append(number)
        return self.describe(subject, number)

    def ids_of(self, subject: str) -> list[int]:
        if subject not in self.subjects:
            raise RefusalError(40401, "Subject not found")
        return self.subjects[subject]

    def describe(self, subject: str, number: int) -> Json:
        version = self.subjects[subject].index(number) + 1
        place = {"subject": subject, "version": version}
        return self.schemas[number - 1] | place | {"id": number, "guid": guid(number)}


def guid(number: int) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, str(number)))


def can_read(new: Json, old: Json) -> bool:
    """BACKWARD, a registry's default level of compatibility."""
    reader, writer = (avro.schema.parse(it["schema"]) for it in (new, old))
    checker = avro.compatibility.ReaderWriterCompatibilityChecker()
    verdict = checker.get_compatibility(reader, writer).compatibility
    return verdict is avro.compatibility.SchemaCompatibilityType.compatible


def handler(login: str, outage: Path) -> type[BaseHTTPRequestHandler]:
    store, lock = Store(), threading.Lock()
    authorization = "Basic " + base64.b64encode(login.encode()).decode()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with lock:
                status, reply = self.answer(body)
                print(self.command, self.path, status, flush=True)
            self.send_response_only(status)
            self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
            self.send_header("Content-Length", str(len(reply)))
            self.end_headers()
            self.wfile.write(reply)

        def do_POST(self) -> None:
            self.do_GET()

        def answer(self, body: bytes) -> tuple[int, bytes]:
            if outage.exists():
                return int(outage.read_text() or 503), b"<html>A proxy's page</html>"
            path = [unquote(it) for it in urlsplit(self.path).path.split("/")[1:]]
            try:
                if self.headers.get("Authorization") != authorization:
                    raise RefusalError(401, "Unauthorized")
                reply = store.post(path, json.loads(body)) if body else store.get(path)
            except RefusalError as refusal:
                return refusal.status, json.dumps(refusal.reply).encode()
            return 200, json.dumps(reply).encode()

    return Handler


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("login", help="USER:PASSWORD")
    parser.add_argument(
        "folder",
        type=Path,
        help="holds certificate.pem and key.pem; while it also holds a file named "
        "outage, every request gets the HTTP status in that file",
    )
    args = parser.parse_args()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(args.folder / "certificate.pem", args.folder / "key.pem")
    requests = handler(args.login, args.folder / "outage")
    with ThreadingHTTPServer(("127.0.0.1", 0), requests) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        print(f"https://127.0.0.1:{server.server_port}", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    main()
