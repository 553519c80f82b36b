"""Chooses a version of a plugin and of each of its dependencies. It reads no file and no network by itself."""

import re
from collections.abc import Callable, Iterator
from functools import cache

from versions import Json, app_fits, in_range, parse, parse_range, same, without_wildcards

MAX_STEPS = 100_000
MAX_LOOSE_FILES = 32
LAYOUTS = ("wrapped", "files")
FILE_NAME = re.compile(r"(?![.-])[A-Za-z0-9_.-]{1,100}")

Choice = dict[str, Json]


class RegistryError(Exception):
    """`code` is the error's name in the v1 format."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"{code}: {message}")
        self.code = code


def packages_of(release: Json) -> list[Json]:
    if laid_out := release.get("laid_out_packages"):
        return [package for package in laid_out if package.get("layout") in LAYOUTS]
    return release["packages"]


def package_for(release: Json, platform: str | None) -> Json | None:
    names = [platform, platform.split("-")[0], None] if platform else [None]
    return next((p for name in names for p in packages_of(release) if p.get("platform") == name), None)


def is_list_of(kind: type, value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def is_download(entry: Json) -> bool:
    size = entry.get("size", 0)
    return is_list_of(str, [entry.get("url"), entry.get("sha256")]) and type(size) is int and size >= 0


def are_loose_files(files: object) -> bool:
    if not is_list_of(dict, files) or not 1 <= len(files) <= MAX_LOOSE_FILES:
        return False
    names = [file.get("name") for file in files]
    return (
        all(map(is_download, files))
        and all(isinstance(name, str) and FILE_NAME.fullmatch(name) for name in names)
        and len({name.lower() for name in names}) == len(names)
    )


def is_readable(release: Json) -> bool:
    dependencies = release.get("dependencies", {})
    bounds = [release.get(name, "0") for name in ("min_core_version", "max_core_version")]
    return (
        parse(release.get("version")) is not None
        and is_list_of(str, release.get("permissions"))
        and is_list_of(dict, release.get("packages"))
        and is_list_of(dict, release.get("laid_out_packages", []))
        and all(is_download(p) and isinstance(p.get("platform", ""), str) for p in packages_of(release))
        and all(are_loose_files(p.get("files")) for p in packages_of(release) if p.get("layout") == "files")
        and isinstance(dependencies, dict)
        and all(map(parse_range, [release.get("host_version", "*"), *dependencies.values()]))
        and all(isinstance(bound, str) and parse(without_wildcards(bound)) for bound in bounds)
        and isinstance(release.get("yanked", {}), dict)
    )


def is_yanked(release: Json) -> bool:
    return release.get("yanked") is not None


def choose(request: Json, versions_of: Callable[[str], list[Json] | None]) -> Choice:
    """Returns the chosen entry of `versions` by id, in the order to install them.

    `request` has `id`, and may have `range`, `host_version`, `platform` and `installed`.
    `versions_of` gives a plugin's `versions`, or None if it is not listed.
    """
    versions_of = cache(versions_of)
    asked_id, asked_range = request["id"], request.get("range")
    installed = {plugin["id"]: plugin for plugin in request.get("installed", [])}
    steps = 0

    def offered(plugin_id: str) -> list[Json]:
        return [release for release in versions_of(plugin_id) or [] if is_readable(release) and not is_yanked(release)]

    def usable(plugin_id: str) -> list[Json]:
        local = installed.get(plugin_id, {})
        skipped = local.get("skip", [])
        if plugin_id == asked_id and asked_range in skipped:
            skipped = [text for text in skipped if not same(text, asked_range)]
        releases = [
            release
            for release in offered(plugin_id)
            if app_fits(request.get("host_version"), release)
            and package_for(release, request.get("platform"))
            and (local.get("pin") is None or in_range(release["version"], local["pin"]))
            and not any(same(release["version"], text) for text in skipped)
        ]
        return sorted(releases, key=lambda release: parse(release["version"]), reverse=True)

    def asked_candidates() -> list[Json]:
        if asked_range not in (None, "latest"):
            return [release for release in usable(asked_id) if in_range(release["version"], asked_range)]
        current = parse(installed.get(asked_id, {}).get("version")) if asked_range is None else None
        has_release = any(parse(release["version"]).is_release for release in offered(asked_id))
        if (current and not current.is_release) or not has_release:
            return usable(asked_id)
        return [release for release in usable(asked_id) if parse(release["version"]).is_release]

    @cache
    def dependency_candidates(plugin_id: str) -> list[Json]:
        releases = usable(plugin_id)
        current = parse(installed.get(plugin_id, {}).get("version"))
        if current is None:
            return releases
        if not any(is_yanked(r) and parse(r.get("version")) == current for r in versions_of(plugin_id) or []):
            releases = [release for release in releases if parse(release["version"]) >= current]
        return sorted(releases, key=lambda release: parse(release["version"]) != current)

    def breaks_installed(chosen: Choice) -> bool:
        changed = {
            plugin_id: release["version"]
            for plugin_id, release in chosen.items()
            if plugin_id not in installed or not same(installed[plugin_id]["version"], release["version"])
        }
        return any(
            needed in changed and not in_range(changed[needed], wanted)
            for plugin in installed.values()
            if plugin["id"] not in chosen
            for needed, wanted in plugin.get("dependencies", {}).items()
        )

    def decide(plugin_id: str, releases: list[Json], chosen: Choice, above: tuple[str, ...]) -> Iterator[Choice]:
        nonlocal steps
        for release in releases:
            steps += 1
            if steps > MAX_STEPS:
                raise RegistryError("no-match", f"gave up on {asked_id} after {MAX_STEPS} steps")
            # A plugin joins the choice after its dependencies, which gives the order to install them.
            for below in meet(sorted(release.get("dependencies", {}).items()), chosen, (*above, plugin_id)):
                yield {**below, plugin_id: release}

    def meet(needs: list[tuple[str, str]], chosen: Choice, above: tuple[str, ...]) -> Iterator[Choice]:
        if not needs:
            yield chosen
            return
        (plugin_id, wanted), *rest = needs
        if plugin_id in chosen:
            if in_range(chosen[plugin_id]["version"], wanted):
                yield from meet(rest, chosen, above)
        elif plugin_id not in above:  # One that is still being decided would close a cycle.
            releases = [r for r in dependency_candidates(plugin_id) if in_range(r["version"], wanted)]
            for extended in decide(plugin_id, releases, chosen, above):
                yield from meet(rest, extended, above)

    if versions_of(asked_id) is None:
        raise RegistryError("not-found", f"{asked_id} is not listed")
    for chosen in decide(asked_id, asked_candidates(), {}, ()):
        if not breaks_installed(chosen):
            return chosen
    raise RegistryError("no-match", f"no version of {asked_id} can be installed")
