"""Versions and ranges of the v1 format: their order, and whether the app fits a plugin's version."""

import operator
import re
from dataclasses import dataclass, replace
from typing import Any

Json = dict[str, Any]
Numbers = tuple[int, ...]

DOTTED = r"[0-9A-Za-z-]+(?:\.[0-9A-Za-z-]+)*"
# SemVer allows no leading zero in a part of a label that is a number.
LABEL_PART = r"(?!0[0-9]+(?![0-9A-Za-z-]))[0-9A-Za-z-]+"
SUFFIX = rf"(?:-(?P<label>{LABEL_PART}(?:\.{LABEL_PART})*))?(?:\+{DOTTED})?"
VERSION = re.compile(r"(?P<numbers>[0-9]+(?:\.[0-9]+){0,3})" + SUFFIX)
PART = r"(?:[0-9]+|[xX*])"
TERM = re.compile(rf"(?P<sign>[<>]=?|~>?|\^|)[v=]*(?P<numbers>{PART}(?:\.{PART}){{0,3}})" + SUFFIX)
COMPARISONS = {"": operator.eq, ">=": operator.ge, ">": operator.gt, "<": operator.lt, "<=": operator.le}


@dataclass(frozen=True, order=True)
class Version:
    """The fields are laid out so that Python's own comparison gives the order of versions."""

    numbers: Numbers
    is_release: bool
    label: tuple[tuple[int, int | str], ...]


def make_version(numbers: Numbers, label: str | None = None) -> Version:
    # SemVer puts numeric parts before text, and the tag keeps Python from comparing the two.
    parts = tuple((0, int(part)) if part.isdigit() else (1, part) for part in label.split(".")) if label else ()
    return Version((*numbers, 0, 0, 0)[:4], not label, parts)


def parse(text: object) -> Version | None:
    match = VERSION.fullmatch(text) if isinstance(text, str) else None
    return make_version(tuple(map(int, match["numbers"].split("."))), match["label"]) if match else None


def same(a: str, b: str) -> bool:
    return a == b or (parse(a) is not None and parse(a) == parse(b))


@dataclass(frozen=True)
class Term:
    sign: str
    numbers: Numbers
    label: str | None
    partial: bool
    opens_span: bool = False

    def admits(self, version: Version, for_app: bool) -> bool:
        if not self.numbers:
            return self.sign not in ("<", ">")
        floor_label = "0" if for_app and (self.partial or self.opens_span) else None
        floor = make_version(self.numbers, self.label or floor_label)
        if self.sign in ("~", "~>"):
            return floor <= version < ceiling(self.numbers[:2])
        if self.sign == "^":
            length = next((i + 1 for i, number in enumerate(self.numbers[:3]) if number), 3)
            return floor <= version < ceiling(self.numbers[:length])
        if not self.partial:
            return COMPARISONS[self.sign](version, floor)
        return {
            "": floor <= version < ceiling(self.numbers),
            ">=": floor <= version,
            ">": version >= make_version(raised(self.numbers), floor_label),
            "<": version < make_version(self.numbers, "0"),
            "<=": version < ceiling(self.numbers),
        }[self.sign]

    def names(self, prerelease: Version) -> bool:
        return self.label is not None and make_version(self.numbers).numbers == prerelease.numbers


def raised(numbers: Numbers) -> Numbers:
    return (*numbers[:-1], numbers[-1] + 1)


def ceiling(numbers: Numbers) -> Version:
    """The lowest version above all that start with these numbers."""
    return make_version(raised(numbers), "0")


def parse_term(text: str) -> Term:
    match = TERM.fullmatch(text)
    if not match:
        raise ValueError(f"not a term of a range: {text}")
    parts = match["numbers"].split(".")
    wildcard = next((i for i, part in enumerate(parts) if not part.isdigit()), None)
    numbers = tuple(map(int, parts[:wildcard]))
    leading_zero = any(part != "0" and part.startswith("0") for part in parts)
    if wildcard is not None or (len(parts) < 3 and not match["label"] and not leading_zero):
        return Term(match["sign"], numbers, None, partial=True)
    return Term(match["sign"], numbers + (0,) * (3 - len(numbers)), match["label"], partial=False)


def parse_alternative(text: str) -> list[Term]:
    words = re.sub(r"([<>=~^])\s+", r"\1", text).split()
    if len(words) == 3 and words[1] == "-":
        return [replace(parse_term(">=" + words[0]), opens_span=True), parse_term("<=" + words[2])]
    return [parse_term(word) for word in words]


def parse_range(text: object) -> list[list[Term]] | None:
    if not isinstance(text, str) or not text.strip():
        return None
    try:
        return [parse_alternative(part) for part in text.split("||")]
    except ValueError:
        return None


def in_range(text: str, range_text: str, for_app: bool = False) -> bool:
    """False also if the version or the range cannot be read."""
    version, alternatives = parse(text), parse_range(range_text)
    if version is None or alternatives is None:
        return False
    return any(
        all(term.admits(version, for_app) for term in terms)
        and (for_app or version.is_release or any(term.names(version) for term in terms))
        for terms in alternatives
    )


def app_fits(app_text: str | None, release: Json) -> bool:
    """`release` is one of a plugin's `versions`, with bounds that can be read."""
    if app_text is None:
        return True
    app = parse(app_text)
    if app is None or not in_range(app_text, release.get("host_version", "*"), for_app=True):
        return False
    if "min_core_version" in release and app < parse(without_wildcards(release["min_core_version"])):
        return False
    if "max_core_version" in release:
        bound = without_wildcards(release["max_core_version"])
        length = re.split(r"[-+]", bound)[0].count(".") + 1
        return app <= parse(bound) or make_version(app.numbers[:length]) == parse(bound)
    return True


def without_wildcards(bound: str) -> str:
    return re.sub(r"(\.[*x])+$", "", bound)
