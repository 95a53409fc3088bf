"""What `SimpleNav`'s message leaves unsaid: which point it is of, when, and on which axes."""

import functools
import gc
import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from Basilisk.architecture import messaging, sysModel
from Basilisk.simulation import gravityEffector, planetEphemeris, simpleNav, spacecraft
from Basilisk.utilities import SimulationBaseClass

from standoff.inputs.files.orbit import Orbit
from standoff.inputs.frames.axes import inertial_from_hill
from standoff.inputs.frames.bodies import BODIES
from standoff.integrations.basilisk import MonitorModule
from standoff.integrations.basilisk.sources import equator_from

AXIS_M = {"earth": 6800e3, "mars": 3800e3}
MARS_POLE_DEG = 317.68, 52.89  # right ascension and declination on J2000, by the IAU
SIGMA = np.array([0.05] * 3 + [2e-4] * 3)
COLLISION_S, WATCHED_S = 5000, 400
SETTINGS = {
    "radius_m": 10,
    "horizon_s": 5580,
    "sigma": SIGMA,
    "j2": True,
    "air_density_kg_m3": 0,
    "process_noise_m2_s3": [0, 0, 0],
}

# The order in which models run, and their periods in seconds where those are not 10.
USUAL = "planet own deputy own_nav deputy_nav module"
BARE = "planet own deputy"
SIMULATIONS = {
    "usual": {},
    "deputy turns": {"turning": "deputy"},
    "own turns": {"turning": "own"},
    "deputy is stale": {"order": "planet own own_nav deputy_nav deputy module"},
    "own is stale": {"order": "planet own_nav own deputy deputy_nav module"},
    "both are stale": {"order": "planet own_nav deputy_nav own deputy module"},
    "stale between cycles": {"order": "planet own:1 own_nav deputy_nav deputy:1 module"},
    "deputy is slow": {"order": "planet own:2 deputy:4 own_nav deputy_nav module"},
    "module is early": {"order": "planet own own_nav deputy_nav module deputy"},
    "Mars": {"body": "mars"},
    "Mars from the Sun": {"body": "mars", "centre": "sun"},
    "Mars is not central": {"body": "mars", "central": False},
    "all at once": {
        "body": "mars",
        "centre": "sun",
        "turning": "deputy",
        "order": "own_nav own:5 planet deputy_nav deputy:2 module",
    },
}


class Relay(sysModel.SysModel):
    """Stands for a user's radio or filter."""

    def __init__(self, source):
        super().__init__()
        self.source, self.transOutMsg = source, messaging.NavTransMsg()

    def UpdateState(self, now_ns):
        self.transOutMsg.write(self.source.read(), now_ns)


def planet(body, centre):
    """Its J2 field, and an ephemeris that writes what SPICE does, without SPICE's downloads."""
    field, (_, mu, radius_m, j2) = gravityEffector.GravBodyData(), BODIES[body]
    field.planetName, field.mu, field.radEquator = body, mu, radius_m
    rows = [f"{radius_m},{mu},0,2,2,1,0,0", "0,0,1,0", "1,0,0,0", "1,1,0,0"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.csv")
        path.write_text("\n".join([*rows, f"2,0,{-j2 / math.sqrt(5)},0", "2,1,0,0", "2,2,0,0"]))
        field.useSphericalHarmonicsGravityModel(str(path), 2)
    ephemeris, about_sun = planetEphemeris.PlanetEphemeris(), planetEphemeris.ClassicElements()
    about_sun.a, about_sun.e, about_sun.i, about_sun.f = 2.28e11, 0.09, 0.4, 1.0
    ephemeris.setPlanetNames(planetEphemeris.StringVector([body]))
    ephemeris.planetElements = planetEphemeris.classicElementVector([about_sun])
    if centre != "sun":
        ephemeris.zeroBase = body
    if body == "mars":
        angles = *np.radians(MARS_POLE_DEG), 0.0, 7.088e-5
        for name, angle in zip(
            ("rightAscension", "declination", "lst0", "rotRate"), angles, strict=True
        ):
            setattr(ephemeris, name, planetEphemeris.DoubleVector([angle]))
    field.planetBodyInMsg.subscribeTo(ephemeris.planetOutMsgs[0])
    return field, ephemeris


class Flight:
    """Two spacecraft, whose centres of mass start at `states`."""

    def __init__(
        self,
        states,
        order=USUAL,
        body="earth",
        centre=None,
        central=True,
        turning=None,
        told=None,
        others=(),
        **settings,
    ):
        self.field, ephemeris = planet(body, centre)
        self.field.isCentralBody, self.models = central, {"planet": ephemeris}
        for seed, (name, state) in enumerate(zip(("own", "deputy"), states, strict=True), 1):
            craft, navigation = spacecraft.Spacecraft(), simpleNav.SimpleNav()
            craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = state[:3], state[3:]
            craft.gravField.gravBodies = spacecraft.GravBodyVector([self.field, *others])
            if name == turning:
                craft.hub.r_BcB_B, craft.hub.omega_BN_BInit = [0.3, 0, 0], [0, 0, math.radians(1)]
            bounds = np.pad(SIGMA / math.sqrt(2), (0, 12))
            navigation.scStateInMsg.subscribeTo(craft.scStateOutMsg)
            navigation.PMatrix, navigation.walkBounds = np.diag(bounds / 3), bounds
            navigation.RNGSeed = seed
            self.models |= {name: craft, f"{name}_nav": navigation}
        own, deputy = self.models["own_nav"], self.models["deputy_nav"]
        if "relay" in order:
            deputy = self.models["relay"] = Relay(deputy.transOutMsg)
        settings = SETTINGS | {"body": told or body} | settings
        self.module = MonitorModule(own.transOutMsg, {"deputy": deputy.transOutMsg}, **settings)
        self.models["module"] = self.module

        self.simulation = SimulationBaseClass.SimBaseClass()
        process = self.simulation.CreateNewProcess("process")
        for name, _, period_s in (word.partition(":") for word in order.split()):
            process.addTask(self.simulation.CreateNewTask(name, int(period_s or 10) * 10**9))
            self.simulation.AddModelToTask(name, self.models[name])
        self.simulation.InitializeSimulation()

    def until(self, t_s):
        self.simulation.ConfigureStopTime(t_s * 10**9)
        self.simulation.ExecuteSimulation()
        return self

    def truth(self):
        payloads = [self.models[name].scStateOutMsg.read() for name in ("own", "deputy")]
        return np.array([[*payload.r_CN_N, *payload.v_CN_N] for payload in payloads])

    def levels(self):
        return [report.level for report in self.module.history["deputy"]]


def pair(body, hill):
    own = np.array(
        Orbit(semi_major_axis_m=AXIS_M[body], inclination_deg=50, body=body).inertial_state()
    )
    return np.array([own, own + np.array(inertial_from_hill(own.tolist())) @ hill])


def helix(body="earth"):
    """It keeps 200 m from the own track."""
    rate = math.sqrt(BODIES[body].mu_m3_s2 / AXIS_M[body] ** 3)
    return pair(body, [200, 0, 0, 0, -400 * rate, 200 * rate])


def earlier(states, span_s, body):
    """In a steady field, Basilisk flies backward if the velocities are reversed."""
    backward = np.repeat([1, -1], 3)
    return Flight(states * backward, BARE, body).until(span_s).truth() * backward


@functools.cache
def collision_course(body="earth"):
    meeting = pair(body, [0, 0, 0, 1, 0.6, 1]) * np.repeat([1, -1], 3)
    return earlier(meeting, COLLISION_S, body)


@pytest.mark.parametrize("name", SIMULATIONS)
def test_collision_course_is_in_alarm_in_every_cycle(name):
    keys = SIMULATIONS[name]
    flight = Flight(collision_course(keys.get("body", "earth")), **keys).until(WATCHED_S)
    assert flight.levels() == ["alarm"] * (WATCHED_S // 10 + 1)
    flight.simulation.disableTask("module")
    own, deputy = flight.until(COLLISION_S).truth()
    assert math.dist(own[:3], deputy[:3]) < 3


@pytest.mark.parametrize("name", SIMULATIONS)
def test_helix_is_nominal_in_every_cycle(name):
    keys = SIMULATIONS[name]
    flight = Flight(helix(keys.get("body", "earth")), **keys).until(WATCHED_S)
    assert flight.levels() == ["nominal"] * (WATCHED_S // 10 + 1)


def spied_on(module):
    """The arguments of every later call of `feed`."""
    calls, feed = [], module.monitor.feed
    module.monitor.feed = lambda *given, **keys: (calls.append((given, keys)), feed(*given, **keys))
    return calls


def test_error_of_the_navigation_reaches_the_monitor():
    flight = Flight(helix(), turning="deputy").until(0)
    calls = spied_on(flight.module)
    own, deputy = flight.until(100).truth()
    errors = [np.ravel(flight.models[f"{name}_nav"].navErrors)[:6] for name in ("own", "deputy")]
    (_, t_s, position_m, velocity_m_s), _ = calls[-1]
    assert t_s == 100
    assert np.all(errors[1] != errors[0])
    assert position_m + velocity_m_s == pytest.approx(
        deputy - own + errors[1] - errors[0], abs=1e-8
    )


@pytest.mark.parametrize("stopped", ["deputy", "deputy_nav"])
def test_spacecraft_or_navigation_that_stops_goes_stale_and_then_unknown(stopped):
    flight = Flight(helix()).until(10)
    flight.simulation.disableTask(stopped)
    assert "stale" in flight.until(40).module.reports["deputy"].flags
    assert flight.until(620).levels()[-1] == "unknown"


def test_navigation_that_stopped_before_the_module_began_gives_no_estimate():
    flight = Flight(helix())
    flight.simulation.disableTask("module")
    flight.until(10).simulation.disableTask("deputy_nav")
    flight.until(100).module.UpdateState(100 * 10**9)
    assert flight.module.reports["deputy"].flags == ("no_estimate",)


@pytest.mark.parametrize("name", ["usual", "deputy is stale", "module is early", "all at once"])
def test_planned_impulse_counts_once(name):
    """It is all that makes a collision of the course, so to miss it or count it twice is green."""
    keys, dv_m_s = SIMULATIONS[name], np.array([0, -0.1, 0])
    body = keys.get("body", "earth")
    states = Flight(collision_course(body), BARE, body).until(10).truth()
    inertial_m_s = np.array(inertial_from_hill(states[0].tolist()))[:3, :3] @ dv_m_s
    states[1, 3:] -= inertial_m_s
    states = earlier(states, 10, body)
    burn = {"t_s": 10, "dv_m_s": dv_m_s, "sigma_m_s": [0, 0, 0], "neighbour": "deputy"}
    flight = Flight(states, **keys, burn=[burn]).until(10)
    deputy = flight.models["deputy"]
    velocity = deputy.dynManager.getStateObject(deputy.hub.nameOfHubVelocity)
    velocity.setState(np.ravel(velocity.getState()) + inertial_m_s)
    plain = Flight(collision_course(body), body=body).until(0).module.reports["deputy"]
    pcs = [report.pc for report in flight.until(60).module.history["deputy"]]
    assert (plain.level, pcs) == ("alarm", pytest.approx([plain.pc] * 7, rel=0.05))
    assert Flight(states, **keys).until(10).levels()[-1] == "nominal"


def test_inertial_acceleration_is_turned_with_the_states():
    ascension, declination = np.radians(MARS_POLE_DEG)
    pole = np.array([math.cos(ascension), math.sin(ascension), math.tan(declination)])
    pole, sigma = pole * math.cos(declination), np.array([3e-9, 0, 1e-9])
    push = {"acceleration_m_s2": 1e-7 * pole, "acceleration_sigma_m_s2": sigma}
    flight = Flight(helix("mars"), body="mars", acceleration_frame="inertial", **push).until(0)
    calls = spied_on(flight.module)
    flight.until(10)
    fed, turned = calls[-1][1], equator_from(pole) * sigma
    assert fed["acceleration_m_s2"] == pytest.approx([0, 0, 1e-7], abs=1e-15)
    spare = np.diag(np.square(fed["acceleration_sigma_m_s2"])) - turned @ turned.T
    assert np.linalg.eigvalsh(spare).min() >= 0


@pytest.mark.parametrize("pole", [(0, 0, 1), (0, 0, -1), (1, 0, 0), (0.48, -0.6, -0.64)])
def test_any_pole_is_turned_to_z_by_a_rotation(pole):
    turn = equator_from(np.array(pole, dtype=float))
    assert turn @ pole == pytest.approx([0, 0, 1])
    assert (turn @ turn.T, np.linalg.det(turn)) == (pytest.approx(np.eye(3)), pytest.approx(1))


RELAYED = "planet own deputy own_nav deputy_nav relay module"
HAZARDS = {
    "0.3 m from its body's origin": {"turning": "deputy"},
    "runs before its spacecraft": {"order": "planet own own_nav deputy_nav deputy relay module"},
    "or more often": {"order": "planet own deputy:20 own_nav deputy_nav relay module"},
    "pole is 37 degrees off z": {"body": "mars"},
    "not at the simulation's origin": {"centre": "sun"},
}


@pytest.mark.parametrize("words", HAZARDS)
def test_message_that_cannot_be_traced_is_never_nominal_beside_a_hazard(words):
    keys = {"order": RELAYED, "passive_horizon_s": 600} | HAZARDS[words]
    with pytest.warns(UserWarning, match=f"deputy: .*{words}.*as_given=True"):
        flight = Flight(collision_course(keys.get("body", "earth")), **keys).until(WATCHED_S)
    assert "nominal" not in flight.levels()
    for report in flight.module.history["deputy"][1:]:  # the state at time 0 cannot be stale
        assert words in report.refusal
        assert "axes" in report.omitted or "no_estimate" in report.flags
        assert not (report.trusted and report.level == "unknown")
        assert report.passive_level != "nominal"
        assert "upper_bound" not in report.flags


def test_doubt_leaves_an_alarm_standing():
    with pytest.warns(UserWarning, match="origin"):
        flight = Flight(pair("earth", [0, 5, 0, 0, 0, 0]), RELAYED, turning="deputy").until(20)
    assert flight.levels() == ["alarm"] * 3


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"turning": "own"},
        {"order": "planet own_nav own deputy deputy_nav relay module"},
        {"body": "mars", "j2": False},
        {"body": "mars", "as_given": True},
    ],
)
def test_message_that_cannot_be_traced_is_nominal_with_no_hazard_or_as_given(keys):
    flight = Flight(helix(keys.get("body", "earth")), **{"order": RELAYED} | keys).until(100)
    assert flight.levels() == ["nominal"] * 11


def test_orbit_of_another_planet_is_not_taken_for_one_of_the_earth():
    states = helix("mars") * np.repeat([9, 1 / 3], 3)  # so high that the Earth could hold it too
    with pytest.warns(UserWarning, match="not that of the Earth. Set body"):
        assert set(Flight(states, body="mars", told="earth").until(20).levels()) == {"unknown"}


def test_simulation_that_cannot_be_found_is_a_doubt():
    flight = Flight(helix())
    gc.freeze()
    try:
        with pytest.warns(UserWarning, match="the simulation cannot be found"):
            assert set(flight.until(20).levels()) == {"unknown"}
    finally:
        gc.unfreeze()


def test_module_that_a_script_updates_traces_its_messages_too():
    flight = Flight(collision_course("mars"), USUAL.removesuffix("module"), "mars").until(100)
    flight.module.UpdateState(100 * 10**9)
    assert flight.levels() == ["alarm"]


@pytest.mark.parametrize("name", ["deputy turns", "deputy is stale", "all at once"])
def test_settings_of_the_manual_alone_tell_a_collision_from_a_helix(name, monkeypatch):
    manual = {"radius_m": 10, "horizon_s": 5580, "sigma": [0.1] * 3 + [1e-3] * 3}
    monkeypatch.setitem(globals(), "SETTINGS", manual)
    keys = SIMULATIONS[name]
    for course, level in (collision_course, "alarm"), (helix, "nominal"):
        assert Flight(course(keys.get("body", "earth")), **keys).until(100).levels() == [level] * 11


def test_burn_on_the_axes_of_the_neighbour_is_turned():
    dv_m_s = np.array([20, 0, 0])
    states = Flight(collision_course(), BARE).until(100).truth()
    before = states[1] - [0, 0, 0, *(dv_m_s[0] * states[1, :3] / np.linalg.norm(states[1, :3]))]
    start = earlier(np.array([states[0], before]), 100, "earth")
    burn = {"t_s": 100, "dv_m_s": dv_m_s, "sigma_m_s": [0, 0, 0], "neighbour": "deputy"}
    assert Flight(start, burn=[burn | {"axes": "neighbour"}]).until(90).levels() == ["alarm"] * 10
    assert Flight(start, burn=[burn]).until(90).levels() == ["nominal"] * 10


@pytest.mark.parametrize("body", ["earth", "mars"])
@pytest.mark.parametrize("oblate", [True, False])
def test_omitted_j2_follows_the_field_of_the_simulation(body, oblate, monkeypatch):
    def planet_as_asked(*arguments, made=planet):
        field, ephemeris = made(*arguments)
        if not oblate:
            field.usePointMassGravityModel()
        return field, ephemeris

    monkeypatch.setitem(globals(), "planet", planet_as_asked)
    monkeypatch.delitem(SETTINGS, "j2")
    start = earlier(pair(body, [0, 0, 0, 1, 0.6, 1]) * np.repeat([1, -1], 3), COLLISION_S, body)
    flight = Flight(start, body=body).until(20)
    assert flight.levels() == ["alarm"] * 3
    assert ("j2" in flight.module.reports["deputy"].forces) == oblate


def sky_body(name, mu_m3_s2, state):
    """One that Basilisk moves in a straight line, and the message that must outlive it."""
    body, payload = gravityEffector.GravBodyData(), messaging.SpicePlanetStateMsgPayload()
    body.planetName, body.mu = name, mu_m3_s2
    payload.PositionVector, payload.VelocityVector = state[:3], state[3:]
    payload.J20002Pfix = np.eye(3).tolist()
    message = messaging.SpicePlanetStateMsg().write(payload)
    body.planetBodyInMsg.subscribeTo(message)
    return body, message


SKY = {
    "moon": (BODIES["moon"].mu_m3_s2, [0, 3.8e8, 1e7, -1030, 0, 0]),
    "sun": (1.327e20, [1.5e11, 0, 0, 0, 27e3, 12e3]),
}


@pytest.mark.parametrize(
    ("names", "forces", "omitted"),
    [((), ("j2",), ()), (("moon",), ("j2",), ("date",)), (("moon", "sun"), ("j2", "tides"), ())],
)
def test_tides_are_those_of_the_simulations_own_bodies(names, forces, omitted):
    sky = [sky_body(name, *SKY[name]) for name in names]
    flight = Flight(helix(), others=[body for body, _ in sky]).until(100)
    report = flight.module.reports["deputy"]
    assert (report.level, report.forces, report.omitted) == ("nominal", forces, omitted)
    if "tides" in forces:
        states = np.array([SKY[name][1] for name in ("sun", "moon")])
        states[:, :3] += 100 * states[:, 3:]
        fed = flight.module._feeders[0].estimate.perturbers
        np.testing.assert_allclose(fed, states, atol=1)
