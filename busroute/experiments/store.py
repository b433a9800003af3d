"""Finished runs, a small file each, named after everything that the result depends on."""

import json
import zlib
from functools import cache
from pathlib import Path

from busroute.experiments.fingerprints import digest
from busroute.experiments.runs import Outcome, Run
from busroute.experiments.scenario import Point
from busroute.experiments.workload import Workload
from busroute.files.atomic import write_together

FOLDER = ".runs"


class Store:
    def __init__(self, workload: Workload, out: Path) -> None:
        self._workload = workload
        self._folder = out / FOLDER
        self._shared = digest(workload.inputs.network, workload.inputs.fleet, workload.code.core)
        self._own = {name: digest(own) for name, own in workload.code.own.items()}
        self._point_digest = cache(_point_digest)

    def load(self) -> dict[Run, Outcome]:
        """The workload's runs that are stored and undamaged."""
        if not self._folder.is_dir():
            return {}
        return {run: outcome for run in self._workload.runs if (outcome := _read(self._path(run)))}

    def save(self, run: Run, outcome: Outcome) -> None:
        if run.algorithm in self._workload.code.live:
            return
        path = self._path(run)
        body = json.dumps({"metrics": dict(outcome.metrics), "seconds": outcome.seconds}).encode()
        # Waiting for the disk would take longer than most runs, and the checksum catches a lost write.
        write_together({path: _checksum(path, body) + b"\n" + body}, durable=False)

    def tidy(self, fresh: bool) -> None:
        """Remove a killed sweep's drafts, and if `fresh` all runs. Only the lock's holder may call this."""
        for path in [*self._folder.glob(".*.tmp"), *(self._folder.glob("*.run") if fresh else ())]:
            path.unlink()

    def _path(self, run: Run) -> Path:
        code = self._own.get(run.algorithm)
        key = digest(self._shared, code, run.algorithm, run.seed, run.repeat, self._point_digest(run.point))
        return self._folder / f"{key[:32]}.run"


def _point_digest(point: Point) -> str:
    """By name, and with 100 the same as 100.0: a default may be spelled out."""
    values = sorted(point.values.items())
    return digest({name: float(value) if type(value) is int else value for name, value in values})


def _checksum(path: Path, body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(path.name.encode() + body)


def _read(path: Path) -> Outcome | None:
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
        return Outcome(**json.loads(body)) if checksum == _checksum(path, body) else None
    except (OSError, TypeError, ValueError):
        return None
