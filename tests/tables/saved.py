"""One small table of each kind, what it holds, and a way to save it again."""

import csv
import io
import json

from busroute import Options, load_fleet, load_network
from busroute.analysis.results import read_results
from busroute.files.routes.reader import replay_file
from busroute.model import Problem

TABLES = {
    "roads.csv": """from,to,length_km,time_h
007,Café Est,1.25,0.25
Café Est,NA,10,0.5
NA,1e3,2.5,1.5
""",
    "buses.csv": """bus,from,to,enter_h,speed_kmh,line
01,Café Est,NA,0.25,40,NO
1,007,Café Est,1.5,12.5,1e3
""",
    "nodes.csv": """node,x_km,y_km
007,0.5,-1.25
Café Est,1,2
NA,3,4
1e3,5,6
""",
    "fleet.csv": """ev,source,destination,deadline_h,initial_kwh,capacity_kwh,kwh_per_km
007,007,NA,1.5,10.5,45,0.2
NA,Café Est,1e3,2.25,10,45,0.125
""",
    "routes.csv": """ev,status,residual_kwh,arrive_h,path,charges
007,ok,33.25,0.5,007|Café Est|NA,01@0.25
NA,ok,8.4375,2,Café Est|NA|1e3,
""",
    "results.csv": (
        "sweep,repeat,algorithm,deadline_h,mean_residual_kwh,total_residual_kwh,mean_drive_h,mean_wait_h,"
        """assigned_ratio,charged_ratio
Café Est,1,sea,1.5,12.5,25,0.25,0,1,0.5
007,1,sea,2.25,10,1250.5,0.75,0.5,1,0
"""
    ),
}
CONTENTS = {
    "nodes": ("007", "Café Est", "NA", "1e3"),
    "roads": ([1.25, 10, 2.5], [0.25, 0.5, 1.5]),
    "buses": (["01", "1"], ["NO", "1e3"], [0.25, 1.5], [40, 12.5]),
    "places": [[0.5, -1.25], [1, 2], [3, 4], [5, 6]],
    "evs": (("007", "NA"), [0, 1], [2, 3], [1.5, 2.25], [10.5, 10], [0.2, 0.125]),
    "routes": ([], [33.25, 8.4375]),
    "runs": [["Café Est", "1", "1.5", 25, 0.25], ["007", "1", "2.25", 1250.5, 0.75]],
}


def read_all(folder):
    network = load_network(folder)
    fleet, buses = load_fleet(folder / "fleet.csv", network), network.passages
    replay = replay_file(folder / "routes.csv", Problem(network, fleet), Options())
    numbers = (fleet.source, fleet.destination, fleet.deadline_h, fleet.initial_kwh, fleet.kwh_per_km)
    runs = read_results(folder).runs[["sweep", "repeat", "deadline_h", "total_residual_kwh", "mean_drive_h"]]
    return {
        "nodes": network.nodes,
        "roads": (network.length_km.tolist(), network.time_h.tolist()),
        "buses": (list(buses.bus), list(buses.line), buses.enter_h.tolist(), buses.speed_kmh.tolist()),
        "places": None if network.xy is None else network.xy.tolist(),
        "evs": (fleet.ev, *(column.tolist() for column in numbers)),
        "routes": (list(map(str, replay.violations)), replay.residual_kwh.tolist()),
        "runs": runs.to_numpy().tolist(),
    }


def write_all(folder, changed):
    sweeps = {"Café Est": ["deadline_h"], "007": ["deadline_h"]}
    (folder / "manifest.json").write_text(json.dumps({"format": 1, "sweeps": sweeps}))
    for name, content in (TABLES | changed).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def saved(text, cell=lambda column, cell: cell, header=str, row=list, **dialect):
    """The table with `cell` applied to each value, `header` to each heading and `row` to each row."""
    columns, *rows = csv.reader(text.splitlines())
    file = io.StringIO()
    cells = [list(map(header, columns)), *(list(map(cell, columns, values)) for values in rows)]
    csv.writer(file, lineterminator="\n", **dialect).writerows(map(row, cells))
    return file.getvalue()
