"""The risk of a known collision's own pass, which is a lower bound on `pc` but for its scatter.

About that path the position is linear in the normals, and in the time s from the meeting. Let s be
one more normal. The chance of being inside, over the chance that s falls within the path's stay, is
then the chance of passing through. Each draw of that model is flown under the full equations. What
it misses by shifts the position's mean, and it is drawn and flown again. If that mends the miss, it
counts for the lesser of its two weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from standoff.ground.dynamics.chords import Lines, is_inside
from standoff.ground.dynamics.hill import hill_axes, hill_from_inertial
from standoff.ground.estimators.tilting import draw_inside, saddle_point
from standoff.ground.gaussian import FloatArray, Gaussian

from .fleet import Fleet
from .placement import Placement

DRAWS = 32

# The pass lasts this much of the orbit either way, and ends at any burn.
PASS_RAD = 0.5

# A shift of more sigmas than this leaves no risk.
LOST_SIGMAS = 40.0

# The share of a miss that a shift leaves is about the error of the partials, and so of the weight.
LEFT_SHARE = 0.2

_UNIFORMS = qmc.Sobol(3, rng=0).random(DRAWS)


class _Pass:
    """One placement's linear model, in radii. The last normal is the time, in `sigma_s`."""

    def __init__(self, placed: Placement, sigma_s: float, random: np.random.Generator) -> None:
        self.region, half_m = placed.settings["region"], placed.half_axes_m
        self.travel = placed.collision.velocity_m_s * sigma_s / half_m
        partials = np.column_stack((placed.partials / half_m[:, None], self.travel))
        self.known = np.append(placed.normals, 0)
        self.basis, triangle = np.linalg.qr(partials.T)
        self.position = Gaussian(placed.touch_m / half_m - partials @ self.known, triangle.T)
        free = random.standard_normal((len(self.known), DRAWS))
        self.free = free - self.basis @ (self.basis.T @ free)  # these leave the position alone


class _Draws(NamedTuple):
    """The first two axes are the passes and their draws."""

    three: FloatArray  # the normals along `_Pass.basis`
    points: FloatArray
    weights: FloatArray


def _draw(passes: Sequence[_Pass], shifts: FloatArray, span: FloatArray) -> _Draws:
    """`span` has the ends of the pass, in sigmas of time."""

    def each(values: Sequence[FloatArray]) -> FloatArray:
        return np.repeat(values, DRAWS, axis=0)

    mean = each([one.position.mean for one in passes]) + shifts.reshape(-1, 3)
    root, travel = each([one.position.root for one in passes]), each([one.travel for one in passes])
    regions = np.repeat([one.region for one in passes], DRAWS)
    uniforms, time_by_three = (
        np.tile(_UNIFORMS, (len(passes), 1)),
        each([p.basis[-1] for p in passes]),
    )
    time = np.concatenate([one.free[-1] for one in passes])
    three, points, weights = np.zeros_like(mean), np.zeros_like(mean), np.zeros_like(time)
    for region in set(regions):
        at = regions == region
        position = Gaussian(mean[at], root[at])
        multipliers = saddle_point(region, position)[0]
        three[at], log_weight = draw_inside(region, position, multipliers, uniforms[at])
        points[at] = position.mean + (position.root @ three[at, :, None])[..., 0]
        then = time[at] + (time_by_three[at] * three[at]).sum(axis=1)
        ends = np.clip(then + Lines(region, points[at].T, travel[at].T).interval(1.0), *span)
        stay = special.ndtr(ends[1]) - special.ndtr(ends[0])
        counts = (span[0] <= then) & (then <= span[1]) & (stay > 0)
        weights[at] = np.nan_to_num(np.where(counts, np.exp(log_weight) / stay, 0))
    shape = len(passes), DRAWS
    return _Draws(three.reshape(*shape, 3), points.reshape(*shape, 3), weights.reshape(shape))


def _reached(
    fleet: Fleet,
    placements: Sequence[Placement],
    knowns: Sequence[FloatArray],
    changes: Sequence[FloatArray],
    sigma_s: float,
) -> FloatArray:
    """Where each column of `changes`, from the known path's normals, leads. In radii."""
    # The known path flies too, which takes out the steps' own error.
    both = [(one, np.pad(c, ((0, 0), (1, 0)))) for one, c in zip(placements, changes, strict=True)]
    constants = np.hstack([p.moved(known, c) for (p, c), known in zip(both, knowns, strict=True)])
    kicks = np.dstack([placed.kicks(placed.normals[:, None] + c[:-1]) for placed, c in both])
    times_s = sigma_s * np.clip(np.concatenate([change[-1] for _, change in both]), -1, 1)
    states = fleet.beside(np.linalg.solve(hill_from_inertial(fleet.own), constants[:6]))
    parameters = constants[6:]
    states = fleet.forward(states, parameters, fleet.meeting, kicks)[-1]
    states = fleet.step(fleet.meeting - 1, fleet.meeting_s, times_s, states, parameters)
    ends_m = np.einsum("nij,jn->ni", hill_axes(states[6:].T), states[:3]).reshape(len(both), -1, 3)
    touch_m, half_m = np.array([[p.touch_m, p.half_axes_m] for p in placements]).swapaxes(0, 1)
    return np.asarray((touch_m[:, None] + ends_m[:, 1:] - ends_m[:, :1]) / half_m[:, None])


def _is_mended(one: _Pass, shifts: FloatArray, aimed: FloatArray, ends: FloatArray) -> np.ndarray:
    """Whether each shifted draw is inside, or at least misses by far less than it did."""
    before, after = np.linalg.norm(np.cross([shifts, ends - aimed], one.travel), axis=2)
    return np.asarray(is_inside(one.region, ends.T, 1.0) | (after < LEFT_SHARE * before))


def known_risks(
    fleet: Fleet,
    placements: Sequence[Placement],
    knowns: Sequence[FloatArray],
    random: np.random.Generator,
) -> FloatArray:
    """Each less one standard error. `knowns` has each colliding path's constants."""
    orbit = fleet.equations.pair.orbit
    radius_m = min(float(np.linalg.norm(fleet.own_at_meeting[:3])), orbit.semi_major_axis_m)
    sigma_s = PASS_RAD * np.sqrt(radius_m**3 / orbit.mu_m3_s2)
    after = np.searchsorted(fleet.edges_s, fleet.meeting_s)
    span = np.clip((fleet.edges_s[after - 1 : after + 1] - fleet.meeting_s) / sigma_s, -1, 1)
    passes = [_Pass(placed, sigma_s, random) for placed in placements]
    linear = _draw(passes, np.zeros((len(passes), DRAWS, 3)), span)

    def reached(draws: _Draws) -> FloatArray:
        changes = [
            one.free + one.basis @ three.T - one.known[:, None]
            for one, three in zip(passes, draws.three, strict=True)
        ]
        return _reached(fleet, placements, knowns, changes, sigma_s)

    shifts = reached(linear) - linear.points
    sizes = np.array([np.linalg.norm(one.position.root) for one in passes])
    near = np.linalg.norm(shifts, axis=2) < LOST_SIGMAS * sizes[:, None] + 4
    shifted = _draw(passes, np.where(near[..., None], shifts, 0), span)
    mended = list(map(_is_mended, passes, shifts, shifted.points, reached(shifted)))
    weights = np.minimum(linear.weights, shifted.weights) * (near & mended)
    return np.asarray(np.minimum(weights.mean(axis=1) - weights.std(axis=1) / DRAWS**0.5, 1))
