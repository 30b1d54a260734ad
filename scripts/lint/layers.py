# SPDX-License-Identifier: MIT
"""The order of the project's folders, which includes and imports must keep."""

from collections import Counter
from collections.abc import Iterable, Iterator

from arrows import Arrow


def stacked(*layers: str) -> dict[str, set[str]]:
    """Each may use those to its right."""
    return {layer: set(layers[i + 1:]) for i, layer in enumerate(layers)}


PRODUCT = {"tools", "libcsd", "guest-driver", "qemu-hw", "firmware", "launcher",
           "isa-ext", "include"}

# What each folder may use besides itself, from the top down.
FOLDERS: dict[str, set[str]] = {
    "tests": {"benchmarks", "examples", "scripts", "testlib", *PRODUCT},
    "benchmarks": {"testlib", *PRODUCT},
    "examples": PRODUCT,
    "scripts": set(),
    "testlib": PRODUCT,
    "tools": {"libcsd", "isa-ext", "include"},
    # It runs the FTL on an image, with neither a processor nor a link.
    "tools/age": {"qemu-hw", "firmware", "include"},
    "libcsd": {"include"},
    "guest-driver": {"include"},
    "qemu-hw": {"isa-ext", "include"},
    "firmware": {"isa-ext", "include"},
    "launcher": {"include"},
    "isa-ext": {"include"},
    "include": set(),
}

# The firmware core's program, and the programs of the compute cores.
FIRMWARE = stacked(
    "firmware/boot", "firmware/nvme", "firmware/offload", "firmware/ftl",
    "firmware/hw", "firmware/base",
) | stacked("firmware/kernels", "firmware/sdk")

ORDER = FOLDERS | FIRMWARE


def crossing(arrow: Arrow) -> tuple[str, str] | None:
    """The two top-level folders, or layers of the firmware, that it joins."""
    ends = arrow.source.split("/"), arrow.target.split("/")
    in_firmware = ends[0][0] == ends[1][0] == "firmware"
    source, target = (
        folder if in_firmware or folder in FOLDERS else end[0]
        for end in ends for folder in ["/".join(end[:2])])
    return (source, target) if source != target else None


def violations(arrows: Iterable[Arrow]) -> Iterator[str]:
    for arrow in arrows:
        if not (pair := crossing(arrow)):
            continue
        source, target = pair
        place = f"{arrow.source}:{arrow.line}: {arrow.target}"
        if unknown := [name for name in pair if name not in ORDER]:
            yield f"{place}: {unknown[0]} has no place in the order of folders"
        elif target not in ORDER[source]:
            yield f"{place}: {source} may not use {target}"


def graph(arrows: Iterable[Arrow]) -> Iterator[str]:
    """A line for each folder: those that it uses, and how many times."""
    counts = Counter(filter(None, map(crossing, arrows)))
    names = list(ORDER) + sorted(set().union(*counts) - ORDER.keys())
    for source in names:
        targets = [f"{target} ({counts[source, target]})"
                   for target in names if counts[source, target]]
        if targets:
            yield f"{source} -> {', '.join(targets)}"
