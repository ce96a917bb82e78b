"""Puts finished drafts in place of the files that they replace, and keeps those beside them."""

import filecmp
import itertools
import os
import secrets
import shutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

# With this in the environment, as `--force` sets it, a file that is replaced is not kept.
FORCE = "AEROLINK_FORCE"
# Leaves space for a draft's or a kept file's ending within the usual 255 bytes of a name.
_STEM_BYTES = 200


def draft_for(path: Path) -> Path:
    """A new name on the same disk as `path`, so that the draft can take its place in one step."""
    target = _target(path)
    return target.with_name(f"{_shortened(target.name)}.{secrets.token_hex(4)}.draft")


def publish(drafts: Mapping[Path, Path], *, keep_old: bool = True, outdated: Collection[Path] = ()) -> None:
    """Move each path's draft there. They belong together, so if one differs, all old ones are kept under one number.

    `outdated` files belong to the old ones and have no successor.
    """
    targets = {_target(path): draft for path, draft in drafts.items()}
    old = [path for path in (*targets, *outdated) if path.is_file()]
    for path in targets.keys() & old:
        shutil.copymode(path, targets[path])
    if keep_old and os.environ.get(FORCE, "0") in ("", "0"):
        worth_keeping = [path for path in old if path.stat().st_size]
        if any(path not in targets or not filecmp.cmp(path, targets[path], shallow=False) for path in worth_keeping):
            kept = ", ".join(map(str, set_aside(worth_keeping)))
            print(f"aerolink: kept what was there as {kept} (--force, or {FORCE}=1, keeps nothing)", file=sys.stderr)
    for path, draft in targets.items():
        draft.replace(path)
    for path in set(outdated) - targets.keys():
        path.unlink(missing_ok=True)


def set_aside(paths: Collection[Path]) -> list[Path]:
    """Rename each, as from table.csv to table.old-1.csv, with the first number that is free for all."""
    for number in itertools.count(1):
        names = [path.with_name(f"{_shortened(path.stem)}.old-{number}{path.suffix}") for path in paths]
        if not any(map(os.path.lexists, names)):
            break
    return [path.rename(name) for path, name in zip(paths, names, strict=True)]


def _target(path: Path) -> Path:
    """A link stays a link."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _shortened(name: str) -> str:
    return name if len(data := os.fsencode(name)) <= _STEM_BYTES else data[:_STEM_BYTES].decode(errors="ignore")
