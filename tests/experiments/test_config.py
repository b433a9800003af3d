from pathlib import Path

import pytest

from busroute.base.errors import InputError
from busroute.experiments.config import load_scenario
from busroute.experiments.scenario import Span
from busroute.experiments.workload import make_workload
from tests.experiments.sample import DRAWN, FROM_FILE, write_config

CONFIGS = Path(__file__).parents[2] / "configs"


def only_sweep(folder, rest, *assignments):
    (sweep,) = load_scenario(write_config(folder, DRAWN, rest), assignments).sweeps
    return sweep


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("epsilon", "5e-1", 0.5),
        ("deadline_h", "1:30", 1.5),
        ("deadline_h", "01:30:00", 1.5),
        ("deadline_h", "“1:30”", 1.5),
        ("deadline_h", "'1:30'", 1.5),
        ("deadline_h", "\xa01.5\xa0", 1.5),
        ("evs", "010", 10),
        ("evs", "1e2", 100),
        ("serve_first", "NO", False),
        ("serve_first", "on", True),
        ("max_charges", "any", "any"),
        ("initial_kwh", "10..20", Span(10, 20)),
        ("depart_h", "0:15 .. 0.5", Span(0.25, 0.5)),
    ],
)
def test_a_value_reads_the_same_in_a_file_and_after_set(tmp_path, name, text, value):
    assert only_sweep(tmp_path, f"sweeps:\n  s:\n    {name}: {text}").settings[name].values == (value,)
    assert only_sweep(tmp_path, "", f"{name}={text}").settings[name].values == (value,)


@pytest.mark.parametrize(
    ("steps", "values"),
    [
        ("{from: 0.1, to: 0.7, step: 0.1}", (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
        ("{from: 1, to: 2, step: 0.4}", (1, 1.4, 1.8)),
        ("{from: 0:10, to: 0:30, step: 0:10}", (1 / 6, 1 / 3, 0.5)),
    ],
)
def test_steps_do_not_drift(tmp_path, steps, values):
    assert (
        only_sweep(tmp_path, f"sweeps:\n  s:\n    deadline_h: {steps}").settings["deadline_h"].values
        == values
    )


CROSSED = "sweeps:\n  s:\n    power_kw: 50\n    k: [3, 2]\n    evs: [1, 2]"


def test_parameters_are_crossed_in_the_sweeps_own_order(tmp_path):
    sweep = only_sweep(tmp_path, CROSSED)
    assert sweep.axes == ["k", "evs"]
    found = [(point["k"], point["evs"], point["power_kw"]) for point in sweep.points()]
    assert found == [(3, 1, 50), (3, 2, 50), (2, 1, 50), (2, 2, 50)]


def test_set_pins_swept_and_fixed_values(tmp_path):
    sweep = only_sweep(tmp_path, CROSSED, "k=7", "power_kw=20")
    assert sweep.axes == ["k", "evs"]
    assert [(point["k"], point["power_kw"]) for point in sweep.points()] == [(7, 20), (7, 20)]


def test_set_takes_seed_and_repeats(tmp_path):
    scenario = load_scenario(write_config(tmp_path, DRAWN, "seed: 4\nrepeats: 5"), ["seed=0", "repeats=2"])
    assert (scenario.seed, scenario.repeats) == (0, 2)


def test_a_time_allowed_replaces_an_earlier_deadline(tmp_path):
    assert "deadline_h" not in only_sweep(tmp_path, "sweeps: {s: {allowed_h: [1, 2]}}").settings
    pinned = only_sweep(tmp_path, "sweeps: {s: {deadline_h: [1, 2]}}", "allowed_h=3")
    assert list(pinned.points()) == [{"allowed_h": 3, "evs": 6, "initial_kwh": 15}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_from_windows(tmp_path, encoding):
    config = write_config(tmp_path, DRAWN, "sweeps:\n  NO: {k: [1]}\n  010: {k: [1]}\n  “Café”:\t{k: [1]}\n")
    config.write_bytes(config.read_text().replace("town", "‘town’").replace("\n", "\r\n").encode(encoding))
    scenario = load_scenario(config)
    assert scenario.network == tmp_path / "town"
    assert [sweep.name for sweep in scenario.sweeps] == ["NO", "010", "Café"]


@pytest.mark.parametrize(
    ("name", "limit", "past"),
    [("evs", "1000000", "1000001"), ("k", "1000", "1001"), ("epsilon", "1e-12", "9e-13")],
)
def test_limits_hold_in_a_file_and_after_set(tmp_path, name, limit, past):
    assert only_sweep(tmp_path, "", f"{name}={limit}").settings[name].values == (float(limit),)
    for text in (past, "nan", ".inf", "1e999"):
        for arguments in ([f"sweeps: {{s: {{{name}: {text}}}}}"], ["", f"{name}={text}"]):
            with pytest.raises(InputError, match=f'{name} is "{text}"; it must be'):
                only_sweep(tmp_path, *arguments)


def test_all_faults_come_together(tmp_path):
    config = write_config(
        tmp_path, DRAWN, "  deadlin_h: 2\n  epsilon: .nan\nrepeats: 0\nalgorithms: [fopts]\nk: 3"
    )
    with pytest.raises(InputError) as error:
        load_scenario(config)
    faults = str(error.value).replace(f"{config}, ", "").splitlines()
    assert faults[:3] == [
        'line 6: unknown key "deadlin_h". Did you mean "deadline_h"?',
        'line 7: epsilon is ".nan"; it must be a finite number, without a unit.',
        'line 8: repeats is "0"; it must be at least 1.',
    ]
    assert faults[3].startswith("line 9: ") and '"fopt"' in faults[3]
    assert faults[4:] == ['line 10: k is a parameter; indent it under "parameters:".']


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the config is empty"),
        ("seed: 1", 'the key "network" is missing'),
        ("network: city", 'line 1: network is "city"; there is nothing at'),
        ("network: town", "deadline_h or allowed_h or extra_min is missing"),
        (DRAWN + "paper: medium", 'it must be "small" or "large"'),
        (DRAWN + "algorithms: []", "algorithms is an empty list"),
        (DRAWN + "algorithms: [opt, opt]", 'lists "opt" more than once'),
        (DRAWN + "  allowed_h: 1", "line 6: deadline_h and allowed_h both"),
        (DRAWN + "  k: [2, 3]", "move it into a sweep"),
        (DRAWN + "  k: 2..3", "only an EV's own values"),
        (DRAWN + "  k: 2.5", "whole number"),
        (DRAWN + "  power_kw: 1,5", "a comma is ambiguous"),
        (DRAWN + "  power_kw: inf", "finite"),
        (DRAWN + "  serve_first:", "serve_first is empty"),
        (DRAWN + "  depart_h: 2..1", "lower end first"),
        (DRAWN + "  depart_h: 0...5", "two dots"),
        (DRAWN + "sweeps: {evs: [1, 2]}", 'the sweep "evs" is a list'),
        (DRAWN + "sweeps: {a/b: {k: [1]}}", "no slash"),
        (DRAWN + "sweeps: {a|b: {k: [1]}}", 'cannot hold "|"'),
        (DRAWN + "  evs: 7", 'line 6: the key "evs" is on line 3 too'),
        (DRAWN + "sweeps: {s: {k: []}}", "at least one value"),
        (DRAWN + "sweeps: {s: {k: [2, 2.0]}}", "lists 2 more than once"),
        (DRAWN + "sweeps: {s: {k: {from: 1, to: 5}}}", "all of {from"),
        (DRAWN + "sweeps: {s: {k: {from: 5, to: 1, step: 1}}}", 'at least "from"'),
        (DRAWN + "sweeps: {s: {k: {from: 1, to: 5, step: 0}}}", "above 0"),
        (DRAWN + "sweeps: {s: {power_kw: {from: 1, to: 5, step: 1e-300}}}", "limit of 10,000 points"),
        (DRAWN + "sweeps: {s: {k: &n {from: 1, to: 999, step: 1}, evs: *n}}", "limit of 10,000 points"),
        (DRAWN + "repeats: 10000\nsweeps: {s: {k: {from: 1, to: 99, step: 1}}}", "limit of 1,000,000"),
        (DRAWN + "  lines: 3", "line 6: lines is 3; it must be at most 2"),
        (
            DRAWN + "  capacity_kwh: 14..50",
            "line 4: initial_kwh is 15; it must be at most capacity_kwh, 14..50",
        ),
        (DRAWN + "sweeps: {s: {initial_kwh: [45, 40..46]}}", "line 6: initial_kwh is 40..46"),
        (FROM_FILE + "parameters: {evs: 4}", "at most 3, the number of EVs"),
        (FROM_FILE + "parameters: {initial_kwh: 31}", 'which is 30 for EV "z"'),
        (FROM_FILE + "parameters: {capacity_kwh: 11}", 'which is 12 for EV "y"'),
    ],
)
def test_bad_configs_are_refused_before_any_work(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        make_workload(load_scenario(write_config(tmp_path, text)))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["evs"], "KEY=VALUE"),
        (["evs=1", "evs=2"], "set twice"),
        (["repeat=2"], 'Did you mean "repeats"'),
        (["evs=nan"], '--set: evs is "nan"'),
        (["initial_kwh=46"], r"initial_kwh \(from --set\) is 46"),
    ],
)
def test_bad_overrides_are_refused(tmp_path, assignments, message):
    with pytest.raises(InputError, match=message):
        make_workload(load_scenario(write_config(tmp_path, DRAWN), assignments))


@pytest.mark.parametrize(
    ("name", "sizes"), [("small", [10, 4, 8, 10, 8]), ("large", [10, 5, 8, 10, 6, 40, 20, 32, 40])]
)
def test_the_bundled_configs_plan_the_papers_points(name, sizes):
    workload = make_workload(load_scenario(CONFIGS / f"{name}.yaml"))
    assert [sweep.size for sweep in workload.sweeps] == sizes
    assert len(workload.rows) == 10 * (5 * sum(sizes[:5]) + sum(sizes[5:]))
    assert not workload.notices
