import pytest

from busroute.city.streets.speeds import limit_kmh
from busroute.city.streets.tags import access_of
from busroute.tables.tally import Verdict


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[("50", 50), (" 50 km/h", 50), ("25 mph", 40.2336), ("25MPH", 40.2336), ("10 knots", 18.52)],
        *[("50;70", 60), ("70|100", 85), ("|80|", 80), ("20;30 mph", 40.2336), ("signals;60", 60)],
        *[("RO:urban", 50), ("RU:urban", 60), ("DE:rural", 100), ("BE-VLG:rural", 70), ("BE-WAL:rural", 90)],
        *[("DE:zone30", 30), ("DE:zone:20", 20), ("GB:zone20", 32.18688), ("UK:nsl_single", 96.56064)],
        *[("ZA:urban", 60), ("ZA:rural", 100), ("AR:urban", 40), ("PH:motorway", 100), ("CA-ON:rural", 80)],
        *[("FR:trunk", 110), ("RO:trunk", 100), ("ES:trunk", 90), ("PL:expressway", 120), ("PL:rural", 90)],
        *[("none", 130), ("walk", 7)],
    ],
)
def test_limits(text, kmh):
    assert limit_kmh(text) == pytest.approx(kmh)


@pytest.mark.parametrize(
    "text", ["", "0", "-30", "nan", "inf", "5000", "signals", "fast", "XX:what", "9" * 999]
)
def test_junk_is_no_limit(text):
    assert limit_kmh(text) is None


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("", 30, 30),
        ("oneway=yes", 30, 0),
        ("oneway=-1", 0, 30),
        ("oneway=alternating", 30, 30),
        ("oneway=reversible", 0, 0),
        ("oneway=no oneway:motor_vehicle=yes", 30, 0),
        ("oneway=yes oneway:bicycle=no", 30, 0),
        ("junction=roundabout", 30, 0),
        ("junction=circular", 30, 0),
        ("junction=circular oneway=no", 30, 30),
        ("highway=motorway", 100, 0),
        ("highway=motorway_link", 60, 60),
        ("highway=motorway_link oneway=yes", 60, 0),
        ("highway=motorway oneway=no", 100, 100),
        ("highway=footway", 0, 0),
        ("highway=busway", 0, 0),
        ("highway=construction", 0, 0),
        ("highway=service", 15, 15),
        ("highway=service service=driveway", 0, 0),
        ("area=yes", 0, 0),
        ("access=private", 0, 0),
        *[(f"access={value}", 0, 0) for value in ("official", "foot", "emergency_vehicle")],
        *[(f"motor_vehicle={value}", 0, 0) for value in ("share_taxi", "minibus")],
        ("access=no vehicle=motorcar", 30, 30),
        ("access=destination", 30, 30),
        ("access=no bus=yes", 0, 0),
        ("access=no motor_vehicle=yes", 30, 30),
        ("motor_vehicle=yes motorcar=no", 0, 0),
        ("vehicle=no motorcar=unknown", 0, 0),
        ("motor_vehicle=agricultural;forestry", 0, 0),
        ("motor_vehicle=delivery;destination", 30, 30),
        ("motor_vehicle:backward=no", 30, 0),
        ("maxspeed=50 maxspeed:backward=70", 50, 70),
        ("maxspeed:forward=70", 70, 30),
        ("maxspeed=signals", 30, 30),
        ("maxspeed:type=DE:rural", 100, 100),
        ("source:maxspeed=survey", 30, 30),
    ],
)
def test_speed_in_each_direction(tags, forward, backward):
    access = access_of({"highway": "residential"} | dict(tag.split("=") for tag in tags.split()))
    assert (access.forward_kmh, access.backward_kmh) == (forward, backward)
    assert access.fate.verdict is (Verdict.KEPT if forward or backward else Verdict.DROPPED)
