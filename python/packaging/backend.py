"""The build back end: maturin's, with the command, the launchers and the linked libraries' licences in each wheel.

Maturin builds an extension or a program, but not both. The command is the crate's own binary, so it starts as fast and
treats signals just as the one that cargo installs.
"""

import argparse
import base64
import csv
import hashlib
import io
import json
import os
import re
import shutil
import stat
import subprocess
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist, prepare_metadata_for_build_editable, prepare_metadata_for_build_wheel

from notices import third_party_notices

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

Settings = Mapping[str, Any] | None

_LAUNCHERS = ["parallel-scan", "slurm-scan"]

# Maturin would fetch a Rust of its own, which the build of the command could not use.
if not shutil.which("cargo"):
    raise SystemExit("Building primescan takes Rust, from https://rustup.rs, as well as m4, make and a C compiler.")
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    name: str = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    _complete(Path(wheel_directory, name), config_settings)
    return name


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    name: str = maturin.build_editable(wheel_directory, config_settings, metadata_directory)
    _complete(Path(wheel_directory, name), config_settings)
    return name


def _cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def _build_options(settings: Settings) -> argparse.Namespace:
    """The target, profile and features that maturin has been told to build with."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--target", default=os.environ.get("CARGO_BUILD_TARGET"))
    parser.add_argument("--profile", default="release")
    parser.add_argument("--features", "-F", action="append", default=[])
    return parser.parse_known_args(maturin.get_maturin_pep517_args(settings))[0]


def _build_command(options: argparse.Namespace) -> Path:
    # With the whole workspace the features are those of the extension, so the library is not compiled again.
    arguments = ["--workspace", "--bin", "primescan", "--message-format", "json-render-diagnostics"]
    arguments += ["--profile", options.profile, "--features", ",".join(options.features)]
    if options.target:
        arguments += ["--target", options.target]
    messages = map(json.loads, _cargo("build", *arguments).splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def _launcher(name: str) -> bytes:
    """A launcher as one file, with the text of the library that it sources in a checkout."""
    library = Path("scripts/lib/shards.sh").read_bytes().removeprefix(b"# shellcheck shell=bash\n")
    before, after = re.split(rb"# shellcheck source=.*\nsource .*\n", Path("scripts", name).read_bytes())
    return before + b"\n" + library + after


def _complete(wheel: Path, settings: Settings) -> None:
    options = _build_options(settings)
    metadata = json.loads(_cargo("metadata", "--format-version", "1", "--filter-platform", options.target or _host()))
    release = "-".join(wheel.name.split("-")[:2])
    additions = {
        f"{release}.data/scripts/primescan": (_build_command(options).read_bytes(), 0o755),
        **{f"{release}.data/scripts/{name}": (_launcher(name), 0o755) for name in _LAUNCHERS},
        f"{release}.dist-info/licenses/THIRD-PARTY-NOTICES": (third_party_notices(metadata).encode(), 0o644),
    }
    _add_files(wheel, f"{release}.dist-info/RECORD", additions)
    # Maturin's own copy lacks the additions, and must not be taken for the wheel.
    Path(metadata["target_directory"], "wheels", wheel.name).unlink(missing_ok=True)


def _host() -> str:
    lines = subprocess.run(["cargo", "-vV"], check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return next(line.removeprefix("host: ") for line in lines if line.startswith("host: "))


def _add_files(wheel: Path, record: str, additions: dict[str, tuple[bytes, int]]) -> None:
    """Writes the wheel again with more files, each given by its bytes and its mode, and lists them in its record."""
    with zipfile.ZipFile(wheel) as archive:
        record_entry, rows = archive.getinfo(record), io.StringIO()
        rows.write(archive.read(record).decode())
        entries = [(entry, archive.read(entry)) for entry in archive.infolist() if entry.filename != record]
    for name, (data, mode) in additions.items():
        entry = zipfile.ZipInfo(name, record_entry.date_time)
        entry.external_attr, entry.compress_type = (stat.S_IFREG | mode) << 16, zipfile.ZIP_DEFLATED
        entries.append((entry, data))
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
        csv.writer(rows, lineterminator="\n").writerow([name, f"sha256={digest}", len(data)])
    with zipfile.ZipFile(wheel, "w") as archive:
        for entry, data in [*entries, (record_entry, rows.getvalue().encode())]:
            archive.writestr(entry, data)
