"""Runs the cases in the parent folder against this client."""

import json
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from urllib.parse import urljoin

from choice import RegistryError, choose
from reader import Reader
from versions import Json, in_range, parse

BASE = "https://registry.example/"

# What was tried, what came out, and what was expected.
Results = Iterator[tuple[str, object, object]]


def run_order(case: Json) -> Results:
    a, b = parse(case["a"]), parse(case["b"])
    yield f"{case['a']} against {case['b']}", (a > b) - (a < b), case["order"]


def run_range(case: Json) -> Results:
    for kind in ("plugin", "app"):
        found = in_range(case["version"], case["range"], for_app=kind == "app")
        yield f"{kind} {case['version']} in {case['range']!r}", found, case[kind]


def run_choice(case: Json) -> Results:
    try:
        chosen = choose(case["request"], case["plugins"].get)
    except RegistryError as error:
        yield case["name"], error.code, case["expect"]
    else:
        yield case["name"], {plugin_id: release["version"] for plugin_id, release in chosen.items()}, case["expect"]


def play(step: Json, keys: list[str], store: Json) -> Json:
    files = {urljoin(BASE, address): text for address, text in step["files"].items()}

    def fetch(url: str, limit: int) -> bytes | None:
        if url not in files:
            return None
        if files[url] is None:
            raise ConnectionError(f"{url} is out of reach")
        return files[url].encode()

    now = datetime.fromisoformat(step["now"]).timestamp()
    reader = Reader(BASE, keys, fetch, lambda: now, store)
    try:
        if "get" in step:
            version, content = reader.get({"id": step["get"]})
            if isinstance(content, bytes):
                return {"version": version, "bytes": content.decode()}
            return {"version": version, "files": {name: data.decode() for name, data in content.items()}}
        return {"withdrawn": reader.withdrawn(step["check"]["id"], step["check"]["version"])}
    except RegistryError as error:
        return {"error": error.code}


def run_registry(case: Json) -> Results:
    store: Json = {}
    for number, step in enumerate(case["steps"], 1):
        keys = step.get("keys", case["keys"]) or []
        yield f"{case['name']}, step {number}", play(step, keys, store), step["expect"]


def main() -> None:
    folder = Path(__file__).resolve().parent.parent
    runners = {"order": run_order, "ranges": run_range, "choices": run_choice, "registries": run_registry}
    passed = total = 0
    for name, run in runners.items():
        for number, case in enumerate(json.loads((folder / f"{name}.json").read_text(encoding="utf-8")), 1):
            try:
                failures = [f"{what}: got {got!r}, expected {want!r}" for what, got, want in run(case) if got != want]
            except Exception as error:  # A crash in one case must not hide the others.
                failures = [repr(error)]
            for failure in failures:
                print(f"{name}.json, case {number}: {failure}", file=sys.stderr)
            total += 1
            passed += not failures
    print(f"{passed} of {total} cases pass.")
    sys.exit(0 if passed == total else 1)


if __name__ == "__main__":
    main()
