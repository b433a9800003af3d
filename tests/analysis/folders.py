"""Made-up results folders."""

import csv
import json
import shutil
from itertools import product
from pathlib import Path

DATA = Path(__file__).parents[2] / "data"
ALGORITHMS = ["sea", "rsa", "frsa", "opt", "fopt"]
DEFAULTS = {"evs": 200, "lines": 5, "initial_kwh": 15, "deadline_h": 1.5, "k": 2, "max_charges": 1}
PAPER_SWEEPS = {
    "evs": {"evs": [20, 100, 200]},
    "lines": {"lines": [2, 3, 4, 5]},
    "initial_energy": {"initial_kwh": [15.5, 16, 16.5]},
    "deadline": {"deadline_h": [1.5, 1.6, 1.7]},
    "assignment": {"initial_kwh": [0.3, 0.4]},
}
K_SWEEPS = {f"k_{name}": PAPER_SWEEPS[name] | {"k": [2, 3, 4, 5]} for name in list(PAPER_SWEEPS)[:4]}


def make_folder(folder, sweeps, paper=None, algorithms=ALGORITHMS, repeats=3, network="small"):
    """Residual energy is 10 × the algorithm's place + the point's place + the repeat, all from 0.

    Sweeps whose names start with k_ run frsa alone.
    """
    results, timings = [], []
    for sweep, varied in sweeps.items():
        names = ["frsa"] if sweep.startswith("k_") else algorithms
        points = enumerate(product(*varied.values()))
        for (point, values), repeat, (place, name) in product(points, range(repeats), enumerate(names)):
            key = {"sweep": sweep, "repeat": repeat, "algorithm": name}
            key |= DEFAULTS | dict(zip(varied, values, strict=True))
            kwh = 10 * place + point + repeat
            results.append(
                key
                | {"mean_residual_kwh": kwh, "total_residual_kwh": 200 * kwh, "mean_drive_h": 0.5 + kwh / 100}
                | {"mean_wait_h": 0, "assigned_ratio": 1 - repeat / 4, "charged_ratio": 0.25}
            )
            timings.append(key | {"seconds": 4**place * (1 + point + repeat) / 1000})
    folder.mkdir(parents=True, exist_ok=True)
    write_rows(folder / "results.csv", results)
    write_rows(folder / "timings.csv", timings)
    varied = {sweep: list(parameters) for sweep, parameters in sweeps.items()}
    manifest = {"format": 1, "name": folder.name, "paper": paper, "sweeps": varied}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    if network:
        shutil.copytree(DATA / network, folder / "network")
    return folder


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def amend(folder, **entries):
    """Sets entries of the manifest."""
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | entries))


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
