from busroute.analysis.paper.agreement import agreement_sheets


def test_marks_set_measured_against_published_on_one_scale():
    ours = {"overall_rsa_energy_gain": 117, "small_evs_rsa_time_cut": -97}
    theirs = {"overall_rsa_routed_gain": 5000}
    first, second = (sheet.draw().axes[0] for sheet in agreement_sheets({"a": ours, "b": theirs}))
    marks = {line.get_gid(): line.get_xydata().tolist() for line in first.lines if line.get_gid()}
    assert marks == {"energy": [[67.66, 117]], "time": [[7.89, -97]], "routed": []}
    low, high = first.get_ylim()
    assert second.get_ylim() == (low, high) and low < -97 and high > 5000
