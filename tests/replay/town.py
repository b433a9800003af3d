"""A town small enough to work out on paper.

Roads 0 to 5: a>b (2 km, 0.2 h), a>b again (3 km, 0.1 h), b>c (1 km), c>d (1 km), c>b (1 km), d>e (2 km),
the last four 0.1 h each. Bus x drives b>c>d from 0.5 h to 0.7 h, and bus y drives d>e from 1 h to 1.1 h.
At 100 kW they send 20 kWh and 10 kWh.
"""

from busroute import load_fleet, load_network
from busroute.model import Problem

ROADS = "from,to,length_km,time_h\na,b,2,0.2\na,b,3,0.1\nb,c,1,0.1\nc,d,1,0.1\nc,b,1,0.1\nd,e,2,0.1\n"
BUSES = "bus,from,to,enter_h,speed_kmh,via\nx,b,d,0.5,10,c\ny,d,e,1,20,\n"
EV = {
    "ev": "e1",
    "source": "a",
    "destination": "e",
    "deadline_h": 2,
    "initial_kwh": 10,
    "capacity_kwh": 50,
    "kwh_per_km": 1,
    "depart_h": 0,
    "speed_factor": 1,
}


def town(folder, *evs, roads=ROADS, buses=BUSES):
    """Write the town and a fleet, each EV given by how it differs from `EV`, and load them."""
    rows = [EV | {"ev": f"e{number}"} | ev for number, ev in enumerate(evs or [{}], 1)]
    fleet = "".join(",".join(map(str, row)) + "\n" for row in [EV, *(row.values() for row in rows)])
    for name, text in {"roads.csv": roads, "buses.csv": buses, "fleet.csv": fleet}.items():
        (folder / name).write_text(text, "utf-8")
    network = load_network(folder)
    return Problem(network, load_fleet(folder / "fleet.csv", network))
