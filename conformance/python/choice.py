"""Chooses a version of a plugin and of each of its dependencies. It reads no file and no network by itself."""

from collections.abc import Callable, Iterator
from functools import cache

from versions import Json, app_fits, in_range, parse, same

MAX_STEPS = 100_000

Choice = dict[str, Json]


class RegistryError(Exception):
    """`code` is the error's name in the v1 format."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"{code}: {message}")
        self.code = code


def package_for(release: Json, platform: str | None) -> Json | None:
    names = [platform, platform.split("-")[0], None] if platform else [None]
    return next((package for name in names for package in release["packages"] if package.get("platform") == name), None)


def is_readable(release: Json) -> bool:
    packages, dependencies = release.get("packages"), release.get("dependencies", {})
    if parse(release.get("version")) is None or not isinstance(packages, list) or not isinstance(dependencies, dict):
        return False
    if not all(isinstance(package, dict) for package in packages):
        return False
    texts = [release.get(name, "") for name in ("host_version", "min_core_version", "max_core_version")]
    texts += [package.get(name) for package in packages for name in ("url", "sha256")]
    return all(isinstance(text, str) for text in [*texts, *dependencies.values()])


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

    def usable(plugin_id: str) -> list[Json]:
        local = installed.get(plugin_id, {})
        skipped = [text for text in local.get("skip", []) if (plugin_id, text) != (asked_id, asked_range)]
        releases = [
            release
            for release in versions_of(plugin_id) or []
            if is_readable(release)
            and not is_yanked(release)
            and app_fits(request.get("host_version"), release)
            and package_for(release, request.get("platform"))
            and (not local.get("pin") or in_range(release["version"], local["pin"]))
            and not any(same(release["version"], text) for text in skipped)
        ]
        return sorted(releases, key=lambda release: parse(release["version"]), reverse=True)

    def asked_candidates() -> list[Json]:
        if asked_range not in (None, "latest"):
            return [release for release in usable(asked_id) if in_range(release["version"], asked_range)]
        current = parse(installed.get(asked_id, {}).get("version")) if asked_range is None else None
        offered = [parse(release.get("version")) for release in versions_of(asked_id) if not is_yanked(release)]
        if (current and not current.is_release) or not any(version and version.is_release for version in offered):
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
