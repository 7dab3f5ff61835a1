"""Paths within a fence and a budget: the lawnmower and the informative path."""

from sgp_ipp_ros.planning.informative import plan
from sgp_ipp_ros.planning.lawnmower import lawnmower
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.planning.settings import LawnmowerSettings, PlanSettings

__all__ = ["LawnmowerSettings", "Plan", "PlanSettings", "lawnmower", "plan"]
