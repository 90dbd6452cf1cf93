"""Gathers the licences of the crates that are linked into a wheel, from those crates' own files."""

import re
import textwrap
from pathlib import Path
from typing import Any

_LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
_RULE = "=" * 100


def _linked(metadata: dict[str, Any]) -> list[dict[str, Any]]:
    """The crates from elsewhere whose code the workspace holds. Macros and the tools of a build leave none."""
    packages = {package["id"]: package for package in metadata["packages"]}
    edges = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    reached, waiting = set(), list(metadata["workspace_members"])
    while waiting:
        crate = waiting.pop()
        if crate not in reached and not any("proc-macro" in target["kind"] for target in packages[crate]["targets"]):
            reached.add(crate)
            waiting += [edge["pkg"] for edge in edges[crate] if any(not kind["kind"] for kind in edge["dep_kinds"])]
    return [packages[crate] for crate in sorted(reached - set(metadata["workspace_members"]))]


def third_party_notices(metadata: dict[str, Any]) -> str:
    """A table of the linked crates, and then each distinct licence text. ``metadata`` is that of ``cargo metadata``."""
    table = ["The crates that are linked into primescan, with their licences, authors and sources.", ""]
    users: dict[str, list[str]] = {}
    for crate in _linked(metadata):
        name = f"{crate['name']} {crate['version']}"
        table.append("; ".join(filter(None, [name, crate["license"], *crate["authors"], crate["repository"]])))
        for path in sorted(Path(crate["manifest_path"]).parent.iterdir()):
            if path.is_file() and _LICENCE_FILE.match(path.name):
                users.setdefault(path.read_text(encoding="utf-8", errors="replace").strip(), []).append(name)
    texts = [f"{_RULE}\n{textwrap.fill(', '.join(names), 100)}\n{_RULE}\n\n{text}" for text, names in users.items()]
    return "\n\n".join(["\n".join(table), *texts]) + "\n"
