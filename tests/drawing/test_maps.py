from dataclasses import replace

import numpy as np
import pytest

from busroute.base.arrays import Ragged
from busroute.drawing.maps import draw_map, map_caption
from busroute.drawing.places import can_map
from busroute.files.network import load_network
from busroute.model import Network
from tests.analysis.folders import DATA


def texts(figure):
    return {word for text in figure.axes[0].texts for word in text.get_text().split()}


def strokes(figure):
    """The number of roads in each stroke, by its line style."""
    lines = (line for line in figure.axes[0].lines if len(line.get_xdata()) > 1)
    return [(line.get_linestyle(), len(line.get_xdata()) // 3) for line in lines]


def long_street(lines):
    nodes = np.arange(300)
    xy = np.column_stack([10 + nodes / 1000, 60 + nodes % 2 / 1000])
    street = Network(tuple(map(str, nodes)), nodes[:-1], nodes[1:], np.ones(299), np.ones(299), xy=xy)
    names = [f"L{line}" for line in range(lines)]
    roads = Ragged.of([line] for line in range(lines))
    return replace(street, geographic=True).with_passages(
        names, names, np.zeros(lines), np.ones(lines), roads
    )


def test_a_paper_map_tells_published_from_rebuilt_and_names_everything():
    figure = draw_map(load_network(DATA / "small"))
    assert strokes(figure) == [("--", 12), ("-", 16)]
    assert texts(figure) == {*map(str, range(1, 17)), "B67", "B44", "B41", "B12", "B35"}


def test_a_small_network_without_places_is_sketched():
    network = replace(load_network(DATA / "small"), xy=None)
    assert "sketch" in map_caption(network)
    assert len({text.get_position() for text in draw_map(network).axes[0].texts[-16:]}) == 16
    assert not can_map(replace(long_street(1), xy=None))


def test_a_node_without_a_place_is_left_out_aloud():
    network = load_network(DATA / "small")
    xy = network.xy.copy()
    xy[network.node_index["16"]] = np.nan
    network = replace(network, xy=xy)
    assert texts(draw_map(network)).isdisjoint({"16", "B67"})
    assert "without a place (1)" in map_caption(network)


@pytest.mark.parametrize("lines", [0, 3, 12])
def test_a_city_map_keeps_its_shape_and_names_lines_but_not_nodes(lines):
    figure = draw_map(long_street(lines))
    assert figure.axes[0].get_aspect() == pytest.approx(2, 1e-3)  # 1 / cos 60°
    named = texts(figure) | {text.get_text() for text in figure.legends[0].get_texts()}
    assert named - {"Road", "Road with a bus"} == {f"L{line}" for line in range(lines)}
