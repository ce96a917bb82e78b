"""Puts finished drafts in place of the files that they replace, and keeps those beside them."""

import filecmp
import itertools
import os
import secrets
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from ..errors import tell

# With this in the environment, as `--force` sets it, a file that is replaced is not kept.
FORCE = "AEROLINK_FORCE"
_HINT = f"--force or {FORCE}=1 keeps nothing"
# Leaves space for a draft's or a kept file's ending within the usual 255 bytes of a name.
_STEM_BYTES = 200


def draft_for(path: Path) -> Path:
    """A new name on the same disk as `path`, so that the draft can take its place in one step."""
    target = _target(path)
    return target.with_name(f"{_shortened(target.name)}.{secrets.token_hex(4)}.draft")


def publish(
    drafts: Mapping[Path, Path], *, keep_old: bool = True, outdated: Collection[Path] = (), in_folder: bool = False
) -> None:
    """Move each path's draft there. They belong together, so if one differs, all old ones are kept under one number.

    `outdated` files belong to the old ones, and go even if they have no successor. For `in_folder`, see `kept_names`.
    """
    targets = {_target(path): draft for path, draft in drafts.items()}
    old = [path for path in dict.fromkeys((*targets, *map(_target, outdated))) if path.is_file()]
    for path in targets.keys() & old:
        shutil.copymode(path, targets[path])
    full = [path for path in old if path.stat().st_size and keep_old and os.environ.get(FORCE, "0") in ("", "0")]
    if any(path not in targets or not filecmp.cmp(path, targets[path], shallow=False) for path in full):
        names = kept_names(full, in_folder)
        for path, name in zip(full, names, strict=True):
            name.parent.mkdir(exist_ok=True)
            path.rename(name)
        place = f"in {names[0].parent}" if in_folder else f"as {', '.join(map(str, names))}"
        tell(
            f"kept the old {', '.join(path.name for path in full[:3])}{' and more' * (len(full) > 3)} {place}; {_HINT}"
        )
    for path, draft in targets.items():
        draft.replace(path)
    for path in set(old) - targets.keys():
        path.unlink(missing_ok=True)


def kept_names(paths: Collection[Path], in_folder: bool = False) -> list[Path]:
    """Such as table.old-1.csv, with the first number that is free for all.

    Files that name each other keep their names `in_folder`, as old-1/table.csv.
    """

    def marked(path: Path, mark: str) -> Path:
        return path.with_name(mark if in_folder else f"{_shortened(path.stem)}.{mark}{path.suffix}")

    marks = (f"old-{number}" for number in itertools.count(1))
    mark = next(mark for mark in marks if not any(os.path.lexists(marked(path, mark)) for path in paths))
    return [marked(path, mark) / path.name if in_folder else marked(path, mark) for path in paths]


def _target(path: Path) -> Path:
    """A link stays a link."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _shortened(name: str) -> str:
    return name if len(data := os.fsencode(name)) <= _STEM_BYTES else data[:_STEM_BYTES].decode(errors="ignore")
