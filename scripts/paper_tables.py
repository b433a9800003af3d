"""The bus lines of Tables IV and V, as printed in Jin et al., doi 10.1109/TITS.2020.3023695.

The tables' travel times are left out: they follow from length and speed, or contradict them.
"""

from typing import NamedTuple


class Line(NamedTuple):
    name: str
    nodes: tuple[int, ...]
    enter_h: tuple[float, ...]  # one for each segment
    length_km: float  # of the whole line
    speed_kmh: float


class PaperNetwork(NamedTuple):
    node_count: int  # Table III; nodes are numbered from 1
    lines: tuple[Line, ...]


TABLE_IV = (
    Line("B67", (1, 16), (0.95,), 4.47, 13.5),
    Line("B44", (6, 9, 12, 13, 14), (1.05, 1.15, 1.42, 1.95), 3.20, 3.55),
    Line("B41", (4, 10, 16, 15), (1.45, 1.78, 1.83), 5.03, 10.07),
    Line("B12", (11, 10, 9, 12, 8), (1.62, 1.95, 2.12, 2.28), 4.60, 6.96),
    Line("B35", (1, 2, 3, 5, 6, 7), (1.12, 1.45, 1.95, 2.12, 2.28), 2.99, 2.57),
)

TABLE_V = (
    Line("B67", (10, 11), (0.95,), 2.82, 8.46),
    Line("B44", (23, 13, 24), (1.45, 1.95), 7.09, 10.635),
    Line("B41", (13, 14), (1.45,), 3.39, 6.78),
    Line("B12", (11, 15), (1.62,), 5.02, 7.53),
    Line("B35", (9, 11), (1.45,), 4.28, 4.28),
    Line("B6", (14, 16), (2.78,), 2.84, 2.84),
    Line("B17", (8, 9), (2.62,), 2.85, 2.44),
    Line("B82", (6, 8), (2.62,), 2.14, 1.43),
    Line("B52", (17, 18), (2.62,), 8.12, 8.12),
    Line("B46", (15, 19), (2.12,), 4.1, 8.32),
    Line("B68", (2, 3), (2.12,), 3.42, 5.13),
    Line("B2", (21, 22), (2.12,), 3.83, 1.35),
    Line("B15", (9, 20), (2.78,), 6.88, 2.43),
    Line("B8", (6, 7), (2.78,), 7.81, 9.37),
    Line("B13", (21, 22), (2.28,), 3.83, 0.28),
    Line("B3", (17, 18), (2.12,), 8.12, 9.74),
    Line("B25", (18, 20), (2.96,), 12.1, 14.5),
    Line("B57", (18, 19), (2.96,), 6.35, 7.26),
    Line("B45", (13, 15), (2.43,), 2.3, 1.26),
    Line("B63", (4, 5), (2.95,), 2.02, 1.52),
    Line("B49", (12, 24), (2.78,), 6.96, 3.48),
    Line("B54", (18, 19), (2.62,), 6.96, 4.28),
    Line("B36", (1, 2), (2.62,), 2.9, 15.82),
    Line("B43", (13, 15), (2.62,), 2.3, 6.9),
    Line("B38", (17, 18), (2.82,), 8.12, 8.12),
)

NETWORKS = {"small": PaperNetwork(16, TABLE_IV), "large": PaperNetwork(25, TABLE_V)}
