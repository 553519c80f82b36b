"""Reads a registry in the v1 format. As a command, it saves one plugin's checked package."""

import argparse
import base64
import hashlib
import http.client
import json
import re
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TypeVar
from urllib.parse import urljoin

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from choice import Choice, RegistryError, choose, is_list_of, is_readable, package_for
from versions import Json, same

MAX_KEY_LIST_BYTES = 16 * 1024
MAX_ROOT_BYTES = 2 * 1024**2
MAX_FILE_BYTES = 128 * 1024**2
MAX_KEY_LISTS = 256
ATTEMPTS = 3
TIMEOUT_SECONDS = 30
DOWNLOAD_SECONDS = 600
PLUGIN_ID = re.compile(r"(?!\.|.*\.\.)[A-Za-z0-9_.@-]{1,200}")
BASE64URL = re.compile(r"[A-Za-z0-9_-]*")
NOT_ON_WINDOWS = re.compile(r"(CON|PRN|AUX|NUL|COM[0-9]|LPT[0-9])(\..*)?|.*\.", re.IGNORECASE)
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")

Fetch = Callable[[str, int], bytes | None]
# An archive, or loose files by name.
Content = bytes | dict[str, bytes]
T = TypeVar("T")


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def decode(text: str) -> bytes:
    if not BASE64URL.fullmatch(text):
        raise ValueError("not base64url with no padding")
    return base64.urlsafe_b64decode(text + "=" * (-len(text) % 4))


def load(data: bytes) -> Json:
    # Given bytes, `json` would also take UTF-16 and UTF-32.
    return json.loads(data.decode())


def seconds(text: str) -> float:
    # `fromisoformat` alone would take a time with no offset for local time.
    if not TIME.fullmatch(text.upper()):
        raise ValueError(f"not an RFC 3339 time: {text}")
    return datetime.fromisoformat(text.upper()).timestamp()


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Reports a file of the wrong shape as `malformed`, which spares a check of each field."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise RegistryError("malformed", f"cannot read {name}: {error!r}") from error


def verifies(key: str, signature: str, text: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(decode(key)).verify(decode(signature), text.encode("ascii"))
    except (InvalidSignature, ValueError):
        return False
    return True


def payload_of(jws: str) -> Json:
    _, payload, _ = jws.split(".")
    return load(decode(payload))


def is_signed(jws: str, keys: Sequence[str]) -> bool:
    header, payload, signature = jws.split(".")
    signatures = [(header, signature)]
    # A header that cannot be read only offers no further signatures.
    with suppress(ValueError, TypeError, AttributeError):
        also = load(decode(header)).get("also", [])[:16]
        signatures += [text.split("..") for text in also if isinstance(text, str) and text.count("..") == 1]
    return any(verifies(key, signature, f"{header}.{payload}") for header, signature in signatures for key in keys)


def has_signed_list(keys: Sequence[str], key_list: Json) -> bool:
    root, signing = ",".join(key_list["root"]), ",".join(key_list["signing"])
    line = f"plugdex keys {key_list['version']} root {root} signing {signing}"
    return any(verifies(s["key"], s["signature"], line) for s in key_list["signatures"] if s["key"] in keys)


def is_sound(key_list: Json, root_keys: Sequence[str]) -> bool:
    return has_signed_list(root_keys, key_list) and has_signed_list(key_list["root"], key_list)


class Reader:
    """A client of one registry. With no `keys`, it trusts the host.

    `fetch(url, limit)` returns the body, or None if it is gone, and raises OSError if it is out of reach. It may stop
    reading once it has more than `limit` bytes. `clock` gives Unix time in seconds. `store` holds only JSON values:
    keep it between runs, also after an error, and give each registry its own.
    """

    def __init__(self, url: str, keys: Sequence[str], fetch: Fetch, clock: Callable[[], float], store: Json) -> None:
        self.base = url.rstrip("/") + "/"
        self.shipped_keys = list(keys)
        self.fetch = fetch
        self.clock = clock
        self.store = store
        self.deprecated: dict[str, Json | None] = {}  # By id, for the plugins that were read.

    def choose(self, request: Json) -> Choice:
        return self._from_root(lambda root: choose(request, lambda plugin_id: self._versions(root, plugin_id)))

    def get(self, request: Json) -> tuple[str, Content]:
        """Returns the chosen version and its checked package. To install dependencies too, download all of `choose`."""
        release = self.choose(request)[request["id"]]
        return release["version"], self.download(package_for(release, request.get("platform")))

    def withdrawn(self, plugin_id: str, version: str) -> str | None:
        """Returns the reason if this version is withdrawn for security."""
        failure = None
        try:
            self._from_root(lambda root: self._versions(root, plugin_id))
        except RegistryError as error:
            failure = error
        for text, reason in self.store.get("withdrawals", {}).get(plugin_id, {}).items():
            if same(text, version):
                return reason
        if failure:
            raise failure
        return None

    def download(self, package: Json) -> Content:
        """An archive is left packed. Whoever unpacks one whose `layout` is `wrapped` must remove its one folder."""
        in_mirror = self._is_mirror()
        if package.get("layout") != "files":
            return self._download(package, in_mirror)
        lines = sorted(f"{file['sha256']}  {file['name']}\n" for file in package["files"])
        if sha256("".join(lines).encode(errors="replace")) != package["sha256"]:
            raise RegistryError("integrity", "the list of files does not match the package's hash")
        return {file["name"]: self._download(file, in_mirror) for file in package["files"]}

    def _download(self, entry: Json, in_mirror: bool) -> bytes:
        others = entry.get("other_urls")
        addresses = [entry["url"], *(others if is_list_of(str, others) else [])]
        if in_mirror and not entry["url"].startswith("packages/"):
            addresses.insert(0, f"by-hash/{entry['sha256']}")
        limit = entry.get("size", MAX_FILE_BYTES)
        failures = set()
        for address in addresses:
            try:
                url = urljoin(self.base, address)
            except ValueError:
                continue
            if not url.lower().startswith(("http://", "https://")):
                continue
            try:
                data = self.fetch(url, limit)
            except OSError:
                failures.add("network")
                continue
            if data is None:
                continue
            if len(data) <= limit and sha256(data) == entry["sha256"]:
                return data
            failures.add("integrity")
        code = next((code for code in ("network", "integrity") if code in failures), "not-found")
        raise RegistryError(code, f"no address gave the bytes of {entry['url']}")

    def _is_mirror(self) -> bool:
        # The hash decides what is accepted, so a wrong answer here can only cost an address.
        with suppress(RegistryError), reading("mirror.json"):
            return isinstance(load(self._read("mirror.json", MAX_ROOT_BYTES, missing="not-found"))["registry"], str)
        return False

    def _read(self, path: str, limit: int, missing: str) -> bytes:
        try:
            data = self.fetch(self.base + path, limit)
        except OSError as error:
            raise RegistryError("network", f"cannot fetch {path}: {error}") from error
        if data is None:
            raise RegistryError(missing, f"{path} is missing")
        if len(data) > limit:
            raise RegistryError("too-large", f"{path} has more than {limit} bytes")
        return data

    def _from_root(self, action: Callable[[Json], T]) -> T:
        # Just after a build, a cache can serve the root of one build with the files of another.
        for _ in range(ATTEMPTS - 1):
            try:
                return action(self._root())
            except RegistryError as error:
                if error.code != "integrity":
                    raise
        return action(self._root())

    def _root(self) -> Json:
        with reading("the root"):
            if not self.shipped_keys:
                return self._supported(load(self._read("v1/root.json", MAX_ROOT_BYTES, missing="not-found")))
            jws = self._read("v1/root.jws", MAX_ROOT_BYTES, missing="unsigned").decode("ascii").strip()
            root = payload_of(jws)
            keys = self._signing_keys(root.get("key_list", 0))
            if not is_signed(jws, keys):
                raise RegistryError("bad-signature", "none of the signing keys has signed the root")
            self._supported(root)
            # A serial that a thief signed must go with the stolen key, or it would block every later root.
            if "root" in self.store and not is_signed(self.store["root"], keys):
                del self.store["root"]
            if "root" in self.store:
                stored = payload_of(self.store["root"])
                differs = (root["index"], root["shards"]) != (stored["index"], stored["shards"])
                if root["serial"] < stored["serial"] or (root["serial"] == stored["serial"] and differs):
                    raise RegistryError("rollback", "the root does not follow the stored one")
            if self.clock() >= seconds(root["expires"]):
                raise RegistryError("expired", f"the root expired at {root['expires']}")
            self.store["root"] = jws
            return root

    @staticmethod
    def _supported(root: Json) -> Json:
        if root["format"] > 1:
            raise RegistryError("unsupported-format", f"the registry has format {root['format']}")
        # A root that is stored with a field of the wrong type could block every later one.
        kinds = {"format": int, "serial": int, "expires": str, "index": str, "shard_digits": int, "shards": dict}
        if root["format"] != 1 or any(type(root[name]) is not kind for name, kind in kinds.items()):
            raise ValueError("a field is not as the format describes")
        return root

    def _signing_keys(self, last: int) -> list[str]:
        """Takes the lists of keys up to number `last`, and returns the keys that may sign the root."""
        if type(last) is not int or last < 0:
            raise ValueError("key_list is not the number of a list")
        if last > MAX_KEY_LISTS:
            raise RegistryError("too-large", f"the root names more than {MAX_KEY_LISTS} lists of keys")
        keys = {"version": 0, "root": self.shipped_keys, "signing": self.shipped_keys}
        taken = []
        # The app may ship other keys than it did when these lists were stored.
        for key_list in self.store.get("key_lists", []):
            if is_sound(key_list, keys["root"]):
                keys, taken = key_list, [*taken, key_list]
            elif taken:
                raise RegistryError("bad-signature", "a stored list of keys does not follow the one before it")
        for number in range(keys["version"] + 1, last + 1):
            path = f"v1/keys/{number}.json"
            with reading(path):
                key_list = load(self._read(path, MAX_KEY_LIST_BYTES, missing="integrity"))
                if type(key_list["version"]) is not int or key_list["version"] != number:
                    raise ValueError("its version is not its number")
                for name, most in (("root", 16), ("signing", 16), ("signatures", 32)):
                    if not isinstance(key_list[name], list) or not 1 <= len(key_list[name]) <= most:
                        raise ValueError(f"{name} must have 1 to {most} items")
                # Two keys joined by a comma would give the same signed line as the two apart.
                if any(len(decode(key)) != 32 for key in key_list["root"] + key_list["signing"]):
                    raise ValueError("a key must have 32 bytes")
                sizes = {(len(decode(s["key"])), len(decode(s["signature"]))) for s in key_list["signatures"]}
                if sizes != {(32, 64)}:
                    raise ValueError("a signature must have 64 bytes, and its key 32")
            if is_sound(key_list, keys["root"]):
                keys, taken = key_list, [*taken, key_list]
                self.store["key_lists"] = taken
            elif taken:  # Before the first list, the app may have shipped a root key of a later one.
                raise RegistryError("bad-signature", f"{path} is not signed by both the old and the new root keys")
        return keys["signing"]

    def _checked(self, path: str, digest: str) -> Json:
        files = self.store.setdefault("files", {})
        if path not in files or sha256(files[path].encode()) != digest:
            data = self._read(path, MAX_FILE_BYTES, missing="integrity")
            if sha256(data) != digest:
                raise RegistryError("integrity", f"{path} does not match its hash")
            files[path] = data.decode()
        return json.loads(files[path])

    def _versions(self, root: Json, plugin_id: str) -> list[Json] | None:
        if not PLUGIN_ID.fullmatch(plugin_id):
            return None
        with reading(f"the files of {plugin_id}"):
            name = sha256(plugin_id.encode())[: root["shard_digits"]]
            if name not in root["shards"]:
                return None
            hashes = self._checked(f"v1/shards/{name}.json", root["shards"][name])["plugins"]
            if plugin_id not in hashes:
                return None
            plugin = self._checked(f"v1/plugins/{plugin_id}.json", hashes[plugin_id])
            if plugin["id"] != plugin_id or not isinstance(plugin["versions"], list):
                raise ValueError("it has another id, or no list of versions")
            self.deprecated[plugin_id] = plugin.get("deprecated")
            releases = [r for r in plugin["versions"] if isinstance(r, dict) and isinstance(r.get("version"), str)]
            self._note_withdrawals(plugin_id, releases)
            return releases

    def _note_withdrawals(self, plugin_id: str, releases: list[Json]) -> None:
        withdrawals = self.store.setdefault("withdrawals", {})
        # A version that is not listed, or cannot be read, keeps its withdrawal.
        reasons = {
            text: reason
            for text, reason in withdrawals.get(plugin_id, {}).items()
            if not any(same(text, release["version"]) and is_readable(release) for release in releases)
        }
        for release in releases:
            yanked = release.get("yanked")
            if isinstance(yanked, dict) and yanked.get("security") is True:
                reasons[release["version"]] = str(yanked.get("reason", ""))
        withdrawals[plugin_id] = reasons


def http_fetch(url: str, limit: int) -> bytes | None:
    # urllib's default opener would also follow a redirect to ftp.
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler,
        urllib.request.HTTPHandler,
        urllib.request.HTTPSHandler,
        urllib.request.HTTPRedirectHandler,
        urllib.request.HTTPErrorProcessor,
        urllib.request.HTTPDefaultErrorHandler,
        urllib.request.UnknownHandler,
    ):
        opener.add_handler(handler())
    deadline = time.monotonic() + DOWNLOAD_SECONDS
    try:
        with opener.open(url, timeout=TIMEOUT_SECONDS) as response:
            body = bytearray()
            while len(body) <= limit and (chunk := response.read1(64 * 1024)):
                # The socket's timeout alone would let a server drip bytes for ever.
                if time.monotonic() > deadline:
                    raise TimeoutError(f"{url} is too slow")
                body += chunk
            # `read1` does not raise when the connection ends before the length that was announced.
            if len(body) <= limit and response.length:
                raise ConnectionError(f"{url} was cut short")
            return bytes(body)
    except urllib.error.HTTPError as error:
        if error.code in (404, 410):
            return None
        raise
    except (http.client.HTTPException, ValueError) as error:
        raise OSError(str(error)) from error


def save(content: Content, path: Path) -> None:
    """Loose files become the folder `path`, which must be new or empty."""
    if isinstance(content, bytes):
        path.write_bytes(content)
        return
    if sys.platform == "win32" and (refused := list(filter(NOT_ON_WINDOWS.fullmatch, content))):
        raise OSError(f"Windows cannot hold a file named {refused[0]}")
    # One rename within a file system gives all of the files or none.
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, "files")  # The scratch folder itself is closed to other users.
        draft.mkdir()
        for name, data in content.items():
            (draft / name).write_bytes(data)
        draft.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description="Save a plugin's checked package, without its dependencies.")
    parser.add_argument("url", metavar="URL", help="the registry's base URL")
    parser.add_argument("id", metavar="ID")
    parser.add_argument("output", metavar="OUTPUT", type=Path, help="a file, or for loose files a new or empty folder")
    parser.add_argument("--key", action="append", default=[], help="a public key; with none, the host is trusted")
    parser.add_argument("--platform", help="such as linux-x64")
    parser.add_argument("--host-version", help="the app's version")
    parser.add_argument("--state", type=Path, help="a file that keeps keys, the root and withdrawals between runs")
    # One key in 64 starts with "-", which argparse would take for an option.
    words = iter(sys.argv[1:])
    args = parser.parse_args([f"--key={next(words, '')}" if word == "--key" else word for word in words])

    try:
        stores = json.loads(args.state.read_text()) if args.state and args.state.exists() else {}
        reader = Reader(args.url, args.key, http_fetch, time.time, stores.setdefault(args.url.rstrip("/"), {}))
        try:
            chosen = reader.choose({"id": args.id, "platform": args.platform, "host_version": args.host_version})
        finally:
            # A list of keys that was taken must outlast a later error.
            if args.state:
                draft = Path(f"{args.state}.tmp")
                draft.write_text(json.dumps(stores))
                draft.replace(args.state)
        save(reader.download(package_for(chosen[args.id], args.platform)), args.output)
    except (RegistryError, OSError, json.JSONDecodeError) as error:
        sys.exit(str(error))
    if isinstance(note := reader.deprecated[args.id], dict):
        instead = f" (replaced by {note['replaced_by']})" if "replaced_by" in note else ""
        print(f"{args.id} is deprecated: {note.get('reason')}{instead}", file=sys.stderr)
    print(args.id, chosen[args.id]["version"])


if __name__ == "__main__":
    main()
