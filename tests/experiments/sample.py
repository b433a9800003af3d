"""A three-node scenario, small enough to work out by hand."""

import csv
from textwrap import dedent

from busroute.files.ownership import LEDGER

# a - b - c in a row. The bus on a > b sends 100 kW for 0.2 h, and the one on b > c for 0.1 h.
FILES = {
    "town/roads.csv": "from,to,length_km,speed_kmh,two_way\na,b,10,50,1\nb,c,5,50,1\n",
    "town/buses.csv": "bus,from,to,enter_h,speed_kmh\nfirst,a,b,0.1,50\nsecond,b,c,0.5,50\n",
    "fleet.csv": (
        "ev,source,destination,deadline_h,initial_kwh,capacity_kwh,kwh_per_km,depart_h\n"
        "x,a,c,1,10,45,0.1,0\n"
        "y,a,c,1,12,45,0.2,0\n"
        "z,c,a,0.55,20,30,0.1,0.5\n"
    ),
}
DRAWN = "network: town\nparameters:\n  evs: 6\n  initial_kwh: 15\n  deadline_h: 1\n"  # five lines
FROM_FILE = "network: town\nfleet: fleet.csv\n"


def write_config(folder, head, rest=""):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "trial.yaml").write_text(head + dedent(rest).lstrip("\n"))
    return folder / "trial.yaml"


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def results_in(folder):
    """A sweep's files, without its stored runs."""
    return {
        name: data
        for name, data in contents(folder).items()
        if not name.startswith(".runs") and not name.endswith(LEDGER)
    }
