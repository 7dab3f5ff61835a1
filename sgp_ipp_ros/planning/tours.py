"""The order in which to visit points, by OR-Tools' travelling-salesman solver."""

import numpy as np

from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.support.arrays import Array


def order(course: Course, stops: Array) -> Array:
    """The stops in a short order from the course's entry to its exit, going round obstacles."""
    if len(stops) < 2:
        return stops
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    points = np.vstack([course.entry, stops, course.entry if course.exit is None else course.exit])
    distances = course.fence.router.distances(points)
    if course.exit is None:
        distances[:, -1] = 0
    costs = np.round(1e6 * distances / max(distances.max(), 1e-9)).astype(int)

    nodes = pywrapcp.RoutingIndexManager(len(points), 1, [0], [len(points) - 1])
    solver = pywrapcp.RoutingModel(nodes)
    solver.SetArcCostEvaluatorOfAllVehicles(solver.RegisterTransitMatrix(costs.tolist()))
    # Plain descent stops at a local optimum and not on a clock, so the order is the same on every machine.
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.SAVINGS
    solution = solver.SolveWithParameters(search)

    visits, index = [], solver.Start(0)
    while not solver.IsEnd(index := solution.Value(solver.NextVar(index))):
        visits.append(nodes.IndexToNode(index))
    return points[visits]
