import numpy as np
import pandas as pd
import pytest

from busroute import load_fleet, load_network, solve, verify

SMALL_CASES = ["paper-fig2", "plain", "low", "full", "parallel", "stretch", "staggered"]
RCSP_CASES = [f"rcsp{number}" for number in (1, 3, 9, 11, 17, 19)]
COLUMNS = {
    "no_charge_kwh": ("opt", {"max_charges": 0}),
    "opt_kwh": ("opt", {}),
    "fopt_kwh": ("fopt", {"slots": 1}),
    "opt_2_charges_kwh": ("opt", {"max_charges": 2}),
    "opt_any_charges_kwh": ("opt", {"max_charges": "any"}),
    "fopt_2_slots_kwh": ("fopt", {"slots": 2}),
    "fopt_2_charges_kwh": ("fopt", {"slots": 1, "max_charges": 2}),
    "frsa_k2_kwh": ("frsa", {"slots": 1, "k": 2, "epsilon": 1e-9}),
    "frsa_k5_kwh": ("frsa", {"slots": 1, "k": 5, "epsilon": 1e-9}),
}


def residuals(folder, algorithm, **options):
    network = load_network(folder)
    fleet = load_fleet(folder / "fleet.csv", network)
    replay = verify(network, fleet, solve(network, fleet, algorithm, **options), **options)
    assert replay.ok, replay.violations
    return replay.residual_kwh


@pytest.fixture
def figure_2(tmp_path):
    """The paper's worked example: both EVs want the one bus, and every road takes two hours."""
    files = {
        "roads.csv": "from,to,length_km,time_h\n1,2,1,2\n1,3,4,2\n2,3,1,2\n2,4,4,2\n3,4,2,2\n",
        "buses.csv": "bus,from,to,enter_h,speed_kmh\nb,3,4,2,1\n",
        "fleet.csv": "ev,source,destination,deadline_h,initial_kwh,capacity_kwh,kwh_per_km\n"
        "e1,2,4,4,9,45,1\ne2,1,4,4,10,45,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [("sea", [6, 5]), ("rsa", [7.8, 5.8]), ("opt", [7.8, 5.8]), ("frsa", [7.8, 5]), ("fopt", [7.8, 5])],
)
def test_figure_2(figure_2, algorithm, expected):
    assert residuals(figure_2, algorithm, power_kw=0.9) == pytest.approx(expected)


@pytest.mark.parametrize("case", SMALL_CASES + RCSP_CASES)
def test_shared_case(shared, case):
    folder = shared / "cases" / case
    per_ev = pd.read_csv(folder / "expected_per_ev.csv")
    totals = pd.read_csv(path) if (path := folder / "expected_totals.csv").exists() else pd.DataFrame()
    power_kw = totals["power_kw"][0] if "power_kw" in totals else 100
    checked = [column for column in (*per_ev, *totals) if column.endswith("_kwh")]
    assert checked
    for column in checked:
        algorithm, options = COLUMNS[column]
        found = residuals(folder, algorithm, power_kw=power_kw, **options)
        if column in per_ev:
            assert found == pytest.approx(per_ev[column].to_numpy(), abs=1e-6, nan_ok=True), column
        else:
            assert np.nansum(found) == pytest.approx(totals[column][0], abs=1e-6), column


@pytest.mark.parametrize("epsilon", [0.01, 0.5])
@pytest.mark.parametrize("case", RCSP_CASES)
def test_sea_is_within_epsilon_of_the_published_optimum(shared, case, epsilon):
    folder = shared / "cases" / case
    initial_kwh = pd.read_csv(folder / "fleet.csv")["initial_kwh"]
    least_kwh = initial_kwh - pd.read_csv(folder / "expected_per_ev.csv")["no_charge_kwh"]
    assert (initial_kwh - residuals(folder, "sea", epsilon=epsilon) <= (1 + epsilon) * least_kwh + 1e-9).all()
