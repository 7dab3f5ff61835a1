"""Routes among many islands, where the router looks near the straight line first and rules legs out on a raster."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from sgp_ipp_ros.geo import routing
from sgp_ipp_ros.geo.land_raster import LandRaster
from sgp_ipp_ros.geo.routing import Router
from sgp_ipp_ros.geo.shapes import spread_points


def archipelago(side, seed=0):
    """Triangular islands on a grid of 20 m, and a long thin wall that forces wide detours."""
    rng = np.random.default_rng(seed)
    centres = 20 * np.indices((side, side)).reshape(2, -1).T + 10
    angles = rng.uniform(0, 2, (len(centres), 1)) + np.array([0, 2.1, 4.2])
    islands = shapely.polygons(centres[:, None] + 7 * np.stack([np.cos(angles), np.sin(angles)], axis=-1))
    return shapely.box(0, 0, 20 * side, 20 * side) - shapely.union_all(islands) - shapely.box(-1, 99.9, 170, 100)


def test_routes_among_many_islands_are_as_short_as_brute_force_finds():
    water = archipelago(10)
    stops = spread_points(water, 12, np.random.default_rng(0))
    nodes = np.vstack([stops, np.unique(shapely.get_coordinates(water), axis=0)])
    assert len(nodes) > routing.MANY_CORNERS + 30
    inside = water.buffer(1e-6, join_style="mitre")
    shapely.prepare(inside)
    i, j = np.triu_indices(len(nodes), 1)
    legs = shapely.linestrings(np.stack([nodes[i], nodes[j]], axis=1))
    graph = np.zeros((len(nodes), len(nodes)))
    graph[i, j] = shapely.length(legs) * shapely.covers(inside, legs)
    shortest = dijkstra(graph, directed=False, indices=range(len(stops)))[:, : len(stops)]
    router = Router(water)
    np.testing.assert_allclose(router.distances(stops), shortest, atol=0.02)
    for first, second in zip(*np.triu_indices(len(stops), 1), strict=True):
        route = shapely.LineString(router.through(stops[[first, second]]))
        assert route.length == pytest.approx(shortest[first, second], abs=0.02)
        assert route.difference(water.buffer(0.005, join_style="mitre")).is_empty


def test_the_raster_blocks_no_leg_in_a_channel_narrower_than_its_cells():
    channel = shapely.LineString([(0, 0), (900, 700)]).buffer(0.01)
    starts = np.random.default_rng(0).random((200, 1)) * [900, 700]
    raster = LandRaster(channel)
    assert not raster.blocks(starts, starts[::-1]).any()
    assert raster.blocks(starts, starts + np.array([0, 50])).mean() > 0.9


def test_a_short_route_tests_few_legs_however_many_islands_there_are(monkeypatch):
    router = Router(archipelago(14))
    ends = np.array([(20.0, 20.0), (40.0, 40.0)])
    router.through(ends)
    tested = []
    sees = router.sees
    monkeypatch.setattr(router, "sees", lambda a, b: tested.append(len(a)) or sees(a, b))
    assert len(router.through(ends)) > 2
    assert sum(tested) < 40
