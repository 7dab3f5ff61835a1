"""How close two vehicles come, given where each will be when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.support.arrays import Array

CLEARANCE = 1.5  # times the separation: the distance aimed for, since vehicles do not keep exact time
DELAYS = (0.5, 1, 1.5, 2, 3, 4, 6, 9, 12)  # those worth trying, in the times that it takes to cover the clearance
NEGLIGIBLE = 0.004  # the exposure of a brief pass at about 0.8 of the clearance, in the same unit of time
SAMPLES = (np.arange(12) + 0.5) / 12  # the midpoint rule, for each stretch within the clearance


class Schedule(NamedTuple):
    """A vehicle's places (east, north, up) at rising times from 0. It moves evenly between them."""

    times_s: Array
    places: Array
    ends: bool = True
    """Whether it stays at the last place. Otherwise nothing is known of later times."""

    @classmethod
    def of(cls, waypoints: Array, legs_s: Array, waits_s: Sequence[float] | Array, ends: bool = True) -> "Schedule":
        """From the time that each leg takes, and the wait at each waypoint."""
        leaving_s = np.cumsum(np.r_[0, legs_s] + waits_s)
        arriving_s = np.r_[0, leaving_s[:-1] + legs_s]
        return cls(np.column_stack([arriving_s, leaving_s]).ravel(), np.repeat(waypoints, 2, axis=0), ends)

    def at(self, times_s: Array) -> Array:
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.places.T])

    def delayed(self, from_s: float, delay_s: float) -> "Schedule":
        """With a stop at the place where it is at `from_s`."""
        split = np.searchsorted(self.times_s, from_s)
        stop = self.at(np.array([from_s, from_s]))
        times_s = np.concatenate([self.times_s[:split], [from_s, from_s + delay_s], self.times_s[split:] + delay_s])
        return Schedule(times_s, np.vstack([self.places[:split], stop, self.places[split:]]), self.ends)


class _RelativeMotion:
    """One vehicle as seen from another, in intervals during each of which it moves in a straight line."""

    def __init__(self, one: Schedule, other: Schedule) -> None:
        latest_s = max(one.times_s[-1], other.times_s[-1]) + 1
        known_s = min([latest_s] + [schedule.times_s[-1] for schedule in (one, other) if not schedule.ends])
        self.moments_s = np.unique(np.concatenate([one.times_s, other.times_s, [known_s]]).clip(max=known_s))
        own_places = one.at(self.moments_s)
        apart = own_places - other.at(self.moments_s)
        self.starts = apart[:-1]
        self.steps = np.diff(apart, axis=0)
        self.either_moves = self.steps.any(axis=1) | np.diff(own_places, axis=0).any(axis=1)
        self.squared_steps = (self.steps**2).sum(axis=1).clip(min=1e-12)
        self.nearest_shares = -(self.starts * self.steps).sum(axis=1) / self.squared_steps
        """The share of each interval at which its line, if extended, passes closest."""

    def distances_m(self, shares: Array) -> Array:
        """At one share of each interval."""
        return np.linalg.norm(self.starts + shares[:, None] * self.steps, axis=1)


def close_approaches(one: Schedule, other: Schedule, separation_m: float) -> list[tuple[float, float]]:
    """The time and distance of the closest moment of each spell within the separation."""
    motion = _RelativeMotion(one, other)
    shares = motion.nearest_shares.clip(0, 1)
    least_m = motion.distances_m(shares)
    times_s = motion.moments_s[:-1] + shares * np.diff(motion.moments_s)
    spells = np.cumsum(np.linalg.norm(motion.starts, axis=1) >= separation_m)
    found = []
    for spell in np.unique(spells[least_m < separation_m]):
        closest = np.where(spells == spell, least_m, np.inf).argmin()
        found.append((float(times_s[closest]), float(least_m[closest])))
    return found


def exposure_s(one: Schedule, other: Schedule, clearance_m: float) -> float:
    """∫ (1 − distance / clearance)³ dt, over the time within the clearance in which either vehicle moves.

    Unlike the closest approach, it still tells better from worse when two vehicles share a start. Passing a
    vehicle that lies still costs the same whenever it is done, so nothing is gained by waiting for one.
    """
    motion = _RelativeMotion(one, other)
    miss_m = motion.distances_m(motion.nearest_shares)
    half_chords = np.sqrt((clearance_m**2 - miss_m**2).clip(min=0) / motion.squared_steps)
    entering = (motion.nearest_shares - half_chords).clip(0, 1)
    leaving = (motion.nearest_shares + half_chords).clip(0, 1)
    close = np.flatnonzero((leaving > entering) & motion.either_moves)
    if not len(close):
        return 0.0

    spans = (leaving - entering)[close]
    shares = entering[close, None] + spans[:, None] * SAMPLES
    apart = motion.starts[close, None] + shares[:, :, None] * motion.steps[close, None]
    intrusions = (1 - np.linalg.norm(apart, axis=2) / clearance_m).clip(min=0)
    return float((intrusions**3).mean(axis=1) @ (spans * np.diff(motion.moments_s)[close]))
