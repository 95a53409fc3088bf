"""Follows a navigation message back to its spacecraft, to learn what the message leaves unsaid.

`SimpleNav` adds its error to the state of the body frame's origin, from the simulation's origin and
on the simulation's axes. It stamps the sum with its own clock, however old that state is. Its error
is all that is kept here. That is added to what the monitor needs: the state of the centre of mass,
from the planet's centre, at the time that the spacecraft wrote it.
"""

import gc
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from Basilisk.simulation import simpleNav, spacecraft  # type: ignore[import-not-found]
from Basilisk.utilities import SimulationBaseClass  # type: ignore[import-not-found]

from standoff.inputs.frames.bodies import PERTURBERS, Body
from standoff.motion.frames import FloatArray

Z_AXIS = np.array([0.0, 0.0, 1.0])


def origin_state(payload: Any) -> FloatArray:
    return np.array([*payload.r_BN_N, *payload.v_BN_N])


def mass_offset(payload: Any) -> FloatArray:
    """The state of the centre of mass, less the origin's. An `SCStatesMsg` may give none."""
    centre = np.array([*payload.r_CN_N, *payload.v_CN_N])
    return centre - origin_state(payload) if centre.any() else centre


def _planet_state(planet: Any, t_ns: int) -> FloatArray:
    """Between two messages Basilisk moves a planet in a straight line."""
    reader = planet.planetBodyInMsg
    if not (reader.isLinked() and reader.isWritten()):
        return np.zeros(6)
    payload, age_s = reader(), (t_ns - reader.timeWritten()) * 1e-9
    velocity = np.array(payload.VelocityVector)
    return np.concatenate([payload.PositionVector + age_s * velocity, velocity])


def _added_to(craft: Any, t_ns: int) -> FloatArray:
    """The central body's state, as the spacecraft added it to its message of that time.

    The body's own message may have moved on since. The hub's states are from the central body, but
    once it has flown, scripts change its velocity between steps to give an impulse.
    """
    names = craft.hub.nameOfHubPosition, craft.hub.nameOfHubVelocity
    hub = np.ravel([craft.dynManager.getStateObject(name).getState() for name in names])
    added = origin_state(craft.scStateOutMsg.read()) - hub
    used = craft.gravField.centralBodyOutMsg.addSubscriber()  # written only once it has a reader
    if used.isWritten() and used.timeWritten() == t_ns > 0:
        added[3:] = used().VelocityVector
    return added


def _pole(planet: Any) -> FloatArray:
    """Basilisk takes z for a planet whose message has no orientation."""
    reader = planet.planetBodyInMsg
    pole = np.array(reader().J20002Pfix[2]) if reader.isLinked() else Z_AXIS
    return pole / np.linalg.norm(pole) if pole.any() else Z_AXIS


def equator_from(pole: FloatArray) -> FloatArray:
    """A rotation that takes the pole to z, and is none if it is there. The node does not matter."""
    side = math.copysign(1, pole[2])
    x, y, z = pole * [1, side, side]  # a southern pole takes half a turn about x first
    least = [
        [1 - x * x / (1 + z), -x * y / (1 + z), -x],
        [-x * y / (1 + z), 1 - y * y / (1 + z), -y],
    ]
    return np.asarray(np.array([*least, [x, y, z]]) * [1, side, side])


@dataclass(frozen=True)
class Place:
    """A spacecraft's centre of mass, as Basilisk last wrote it, from the planet that it orbits."""

    t_ns: int
    state: FloatArray  # on the simulation's axes
    pole: FloatArray
    mu_m3_s2: float  # 0 with no planet
    centre_m: FloatArray  # the planet's, from the simulation's origin
    planet: Any = None
    others: tuple[tuple[float, FloatArray], ...] = ()  # each other planet's mu, and state from it

    def perturbers(self, body: str) -> list[FloatArray] | None:
        """Their states, if the simulation has each. They are known by their masses."""
        found = [
            next(
                (
                    state
                    for mu, state in self.others
                    if math.isclose(mu, each.mu_m3_s2, rel_tol=1e-3)
                ),
                None,
            )
            for each in PERTURBERS[body]
        ]
        states = [state for state in found if state is not None]
        return states if len(states) == len(found) else None

    def lacks_j2(self, body: Body) -> bool:
        """J2 weakens gravity at the pole by 3 J2. True if under half of that shows."""
        if self.planet is None:
            return False
        pull = self.planet.computeGravityInertial(body.radius_m * self.pole, self.t_ns)
        return bool(1 - np.linalg.norm(pull) * body.radius_m**2 / self.mu_m3_s2 < 1.5 * body.j2)


def place_of(craft: Any) -> Place | None:
    """None until the spacecraft and its planets have had their first turn."""
    reader, vector = craft.scStateOutMsg.addSubscriber(), craft.gravField.gravBodies
    planets = [vector[at] for at in range(len(vector))]  # SWIG's iterator can abort Python
    messages = [planet.planetBodyInMsg for planet in planets]
    t_ns = reader.timeWritten()
    if not reader.isWritten() or (
        t_ns == 0 and any(each.isLinked() and not each.isWritten() for each in messages)
    ):
        return None
    payload = reader()
    state = origin_state(payload) + mass_offset(payload)
    if not planets:
        return Place(t_ns, state, Z_AXIS, 0.0, np.zeros(3))
    centres = [_planet_state(planet, t_ns) for planet in planets]
    states = [state - centre for centre in centres]
    for planet, base in zip(planets, centres, strict=True):
        if planet.isCentralBody:
            states = [state - _added_to(craft, t_ns) + (base - centre) for centre in centres]
    # A spacecraft orbits the planet with the strongest tide, mu / r³. The Sun may pull harder.
    tides = [
        math.cbrt(planet.mu) / max(math.hypot(*seen[:3]), 1)
        for planet, seen in zip(planets, states, strict=True)
    ]
    at = int(np.argmax(tides))
    own = planets[at]
    others = [(planet.mu, states[at] - seen) for planet, seen in zip(planets, states, strict=True)]
    del others[at]
    return Place(t_ns, states[at], _pole(own), own.mu, centres[at][:3], own, tuple(others))


@dataclass(frozen=True)
class Models:
    """Those of one simulation."""

    navigations: tuple[Any, ...] = ()
    crafts: tuple[Any, ...] = ()

    def behind(self, reader: Any) -> tuple[Any, Any] | None:
        """The `SimpleNav` that writes a reader's message, and the `Spacecraft` that it follows."""
        for navigation in self.navigations:
            if reader.isSubscribedTo(navigation.transOutMsg):
                for craft in self.crafts:
                    if navigation.scStateInMsg.isSubscribedTo(craft.scStateOutMsg):
                        return navigation, craft
        return None


def models_around(module: Any, reader: Any) -> Models | None:
    """Of the simulation that runs the module, or that writes the reader's message.

    Neither a model nor a message has a way to its simulation, so Python's live objects are asked.
    """
    for candidate in gc.get_objects():
        if issubclass(type(candidate), SimulationBaseClass.SimBaseClass):
            every = [
                model for task in vars(candidate).get("TaskList", ()) for model in task.TaskModels
            ]
            models = Models(
                tuple(model for model in every if isinstance(model, simpleNav.SimpleNav)),
                tuple(model for model in every if isinstance(model, spacecraft.Spacecraft)),
            )
            if any(model is module for model in every) or models.behind(reader):
                return models
    return None
