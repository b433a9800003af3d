"""Paths on flat arrays. Nothing here knows of EVs or buses."""

from busroute.search.corridors import corridor_distances
from busroute.search.graph import Graph, build_graph
from busroute.search.k_paths import k_shortest_paths
from busroute.search.queries import Paths, Queries
from busroute.search.restricted import restricted_paths
from busroute.search.tables import Distances, Ends, connected, distances, fastest_hours
from busroute.search.workers import Workers
