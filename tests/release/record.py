"""The commands that wrote each release's folder. To record a release, give a checkout of its commit:

PYTHONPATH=/a/checkout python tests/release/record.py
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.main import get_command

import busroute
from busroute.cli.app import app

HERE = Path(__file__).parent
_ENDS = 1500  # the bytes that are kept from each end of a page or a figure

_IMPORT = "import --gtfs inputs/feed --date 2024-01-08 --start 08:00 --hours 1 --out outputs/network"
_TOWN = "outputs/network inputs/fleet.csv"
_TRIPS = 'inputs/trips.csv --column "duration_min=Minutes taken"'
_PLAN = "plan outputs/fitted outputs/fleet.csv --jobs 1"


def _sweeps(*names):
    return {
        f"sweep inputs/{name}.yaml --jobs 1 --out outputs/results/{name}": f"results/{name}" for name in names
    }


def _both():
    return {
        f"solve {_TOWN} --algorithm fopt --max-charges 2 --out outputs/routes.csv"
        " --map outputs/map.html --geojson outputs/routes.geojson": "routes.* map.html",
        f"stress {_TOWN} outputs/routes.csv --replays 50 --out outputs/risks.csv": "risks.csv",
        **_sweeps("paper", "journeys"),
        "report outputs/results/paper": "results/paper/claims.csv results/paper/trends.csv results/*/*.html",
        **{
            f"plot outputs/results/journeys --format {kind}": f"results/journeys/figures/base.{kind}"
            for kind in ("png", "pdf", "svg")
        },
        "inputs/program.py > outputs/program.txt": "program.txt",
    }


# For each release, its commands in order, each with the patterns of what is kept from it.
# A folder stands for the files in it that no other command claims.
RELEASES = {
    "1e5de2d": {
        f"{_IMPORT} --streets inputs/town.osm": "network",
        **_both(),
        **_sweeps("drawn", "grid"),
    },
    "123fc86": {
        f"{_IMPORT} --streets inputs/named.osm": "network",
        f"calibrate outputs/network {_TRIPS} --jobs 1 --out outputs/fitted": "fitted",
        f"trips outputs/fitted {_TRIPS} --extra-min 5..15 --out outputs/fleet.csv": "fleet.csv",
        f"{_PLAN} --stations inputs/stations.csv --out outputs/plan": "plan",
        f"{_PLAN} --lines 2 --extra-min 12 --slots 2 --efficiency 0.9 --out outputs/wide_plan": "wide_plan",
        **_both(),
        **_sweeps("labelled"),
        **{
            f"compare outputs/results/labelled --format {kind} > outputs/compare.{kind}": f"compare.{kind}"
            for kind in ("csv", "md", "tex")
        },
        "inputs/notebook.py > outputs/notebook.txt": "notebook.txt",
    },
}


def files_by_command(release, folder):
    """The files in `folder` that each command wrote, as relative paths."""
    owners = {}
    for command, patterns in RELEASES[release].items():
        for path in (path for pattern in patterns.split() for path in folder.glob(pattern)):
            inside = [*path.glob("*.*"), *path.glob("network/*")] if path.is_dir() else [path]
            owners |= {file.relative_to(folder): command for file in inside if file.is_file()}
    return {command: [file for file in owners if owners[file] == command] for command in RELEASES[release]}


def offered():
    """The commands with their arguments and flags, and the exported Python names."""
    root = get_command(app)
    for name, command in {"busroute": root, **root.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for count in range(sum(one.required for one in arguments), len(arguments) + 1):
            yield f"{name} with {count} arguments"
        for option in command.params:
            if option in arguments:
                continue
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{name} {flag}" if option.is_flag else f"{name} {flag} VALUE"
    yield from (f"busroute.{name}" for name in busroute.__all__ if hasattr(busroute, name))


def _record(release, work):
    shutil.copytree(HERE / "inputs", work / "inputs")
    for command in RELEASES[release]:
        module = "" if command.startswith("inputs/") else "-m busroute"
        subprocess.run(f'"{sys.executable}" {module} {command}', shell=True, cwd=work, check=True)
    for files in files_by_command(release, work / "outputs").values():
        for file in files:
            data = (work / "outputs" / file).read_bytes()
            if file.suffix in (".html", ".png", ".pdf", ".svg") and len(data) > 2 * _ENDS:
                data = data[:_ENDS] + data[-_ENDS:]
            (HERE / release / file).parent.mkdir(parents=True, exist_ok=True)
            (HERE / release / file).write_bytes(data)
    (HERE / release / "offered.txt").write_text("\n".join(offered()) + "\n")


if __name__ == "__main__":
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=os.environ["PYTHONPATH"], text=True)
    with TemporaryDirectory() as scratch:
        _record(commit[:7], Path(scratch))
