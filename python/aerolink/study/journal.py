"""Keeps each job's result as it comes, so that a run which was stopped goes on where it was."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, tee
from pathlib import Path
from typing import Any

from ..errors import tell, warn
from ..files.log import Log, open_log, whole_lines
from ..files.writing import make_folder, new_folder
from ..parts.workers import Map
from .software import versions

FORMAT_VERSION = 1
_NAME = "unfinished-{}.jsonl"


def _digest(*things: Any) -> str:
    named = [thing.__qualname__ if callable(thing) else thing for thing in things]
    return hashlib.sha256(repr(named).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Journal:
    """The file of one run, until its results are saved. `work` names the kind of run."""

    path: Path
    work: str

    @classmethod
    def of(cls, work: str, folder: str | Path | None, *identity: Any) -> "Journal":
        """`identity` is all that the results depend on, beside the jobs' arguments and the software.

        Without a `folder` it is the one of work-1, work-2 and so on that has this run, or else a new one.
        """
        name = _NAME.format(_digest(work, versions(), *identity))
        begun = (path.parent for path in sorted(Path().glob(f"{work}-*/{name}")))
        return cls(Path(folder or next(begun, None) or new_folder(work)) / name, work)

    @contextmanager
    def keeping(self, mapped: Map) -> Iterator[Map]:
        """Gives `mapped` with a memory. Its jobs' results must be what JSON can hold."""
        is_new, folder = not self.path.parent.exists(), make_folder(self.path.parent)
        if others := sorted(set(folder.glob(_NAME.format("*"))) - {self.path}):
            warn(f"{others[0]} is from a run with other settings or software, so it is left as it is and not used")
        with open_log(self.path, self.work) as log:
            if done := _read(log):
                tell(f"going on from {len(done)} results in {folder}")
            try:
                yield lambda function, jobs: _results(mapped, log, done, function, iter(jobs))
            except BaseException:
                if len(whole_lines(self.path)) < 2:
                    log.close()  # Windows removes no open file
                    self.remove()
                    if is_new:
                        with suppress(OSError):
                            folder.rmdir()
                raise

    def remove(self) -> None:
        """Once the results are saved."""
        self.path.unlink(missing_ok=True)


def _read(log: Log) -> dict[str, Any]:
    """After the heading, each line has a job's digest, its result's digest and the result. Damaged ones run again."""
    if not (lines := whole_lines(log.path)):
        log.append(json.dumps({"format": "aerolink journal", "version": FORMAT_VERSION}))
    done = {}
    for line in lines[1:]:
        with suppress(ValueError, TypeError, RecursionError):
            job, check, result = json.loads(line)
            if check == _digest(job, result):
                done[job] = result
    return done


def _results(
    mapped: Map, log: Log, done: dict[str, Any], function: Callable[..., Any], jobs: Iterator[tuple[Any, ...]]
) -> Iterator[Any]:
    for first in jobs:
        if (key := _digest(function, *first)) not in done:
            break
        yield done[key]
    else:
        return
    named, to_run = tee(chain([first], jobs))
    for result, job in zip(mapped(function, to_run), named, strict=True):
        # A fresh result goes through JSON too, so that a resumed run equals an unbroken one.
        key, plain = _digest(function, *job), json.loads(json.dumps(result, default=lambda value: value.tolist()))
        log.append(json.dumps([key, _digest(key, plain), plain]))
        yield plain
