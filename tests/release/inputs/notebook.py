"""Uses the public names that 123fc86 added."""

import pandas as pd
from picky import picky

from busroute import load_fleet, load_network, load_results, solve, sweep, verify


def show(frame, columns):
    print(frame[columns.split()].round(6).to_csv(index=False, lineterminator="\n"))


network = load_network("outputs/network")
fleet = load_fleet(pd.read_csv("inputs/fleet.csv", dtype={"ev": str}).assign(initial_kwh=15), network)
replay = verify(network, fleet, solve(network, fleet, picky, min_gain=6))
show(replay.to_frame(), "status charges residual_kwh distance_km drive_h wait_h arrive_h charged_kwh")
show(pd.DataFrame([replay.metrics()]), "mean_distance_km total_charged_kwh mean_journey_h")

config = {
    "network": "outputs/network",
    "algorithms": ["fopt", picky],
    "parameters": {"evs": 4, "initial_kwh": "10..20", "deadline_h": 1},
    "sweeps": {"power": {"power_kw": [20, 50]}},
}
show(sweep(config=config, out="swept", jobs=1, fresh=True), "sweep power_kw total_residual_kwh")
stored = load_results(folder="outputs/results/labelled")
show(stored.head(3).assign(timed=stored["seconds"] > 0), "algorithm line total_residual_kwh timed")
