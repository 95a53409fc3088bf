"""An arc's `error` and `forcing`, against paths of the full equations.

The model is linearised where the neighbour comes abreast of the region, so its error speaks of the
paths that pass there. One such path is integrated, and estimates are set some sigmas away from it.
"""

import numpy as np
import pytest
from integrated import World, coasting, inputs_of

WORLDS = {
    "circle": World(),
    "j2": World(j2=True),
    "ellipse": World(0.3, 60),
    "ellipse with j2": World(0.7, -40, j2=True),
}
SLOW, FAST = inputs_of(x=3, vx=0.02, vy=0.01, vz=0.02), inputs_of(x=3, vx=3, vy=1, vz=3)
MILLIMETRE = inputs_of(x=1e-3, y=1e-3, z=1e-3, vx=1e-6, vy=1e-6, vz=1e-6)
ORBITS = 1.5


def flown_back(world, passing):
    return world.fly(passing[:, None], -ORBITS * 2 * np.pi / world.n), passing[6:]


@pytest.fixture(scope="module")
def slow_passes():
    return {name: flown_back(world, SLOW) for name, world in WORLDS.items()}


def worst_share(core, world, path, sigma, sigmas, count=6, credible=False, wider=0):
    """The most that the model misplaces the path at its pass, as a share of the arc's error."""
    (truth, forces), random, worst = path, np.random.default_rng(0), 0
    for share in np.linspace(0.2, 1, count):
        pass_s = share * ORBITS * 2 * np.pi / world.n
        states, own = truth(-pass_s)
        normals = random.normal(size=10) * (sigma > 0)
        normals *= sigmas / np.linalg.norm(normals)
        estimate = np.r_[states[:, 0], forces] - normals * sigma
        settings = {"horizon_s": pass_s * random.uniform(1.01, 1.3), "work_limit": 1e6}
        flight = core.fly(world.monitor(estimate, sigma + wider, own, **settings)[0])
        phase = flight.phase_at(pass_s)
        (error,), (mean,), (partials,) = core.position([phase])
        units = flight.radius_m * np.repeat([1, flight.n], 3)
        causes = np.r_[(normals * sigma)[:6] / units, normals[6:][sigma[6:] > 0]]
        if flight.widest.any():  # it has a bend, whose source is that of the wide one squared
            axis = abs(flight.widest).argmax()
            u = causes[axis] / flight.widest[axis]
            causes = np.r_[causes[:6] - u * flight.widest, u, u * u / 12.5, causes[6:]]
        if credible:
            error = flight.credible_error[np.searchsorted(flight.edges, phase) - 1]
        true = truth(flight.t_s(phase) - pass_s)[0][:, 0] / units
        # A phase is a float32, and to pass a few of its steps sooner or later changes no risk.
        delays = 4 * np.spacing(np.float32(phase)) * np.linspace(-1, 1, 801)[:, None]
        miss = mean + causes @ partials - true[:3] - delays * true[3:]
        worst = max(worst, (abs(miss) / error).max(axis=1).min())
    return worst


WIDE = {"x": 100, "y": 1000, "z": 300, "vx": 0.3, "vy": 0.1, "vz": 0.3}


@pytest.mark.parametrize("axis", WIDE)
@pytest.mark.parametrize("name", WORLDS)
def test_error_covers_the_second_order_to_four_sigmas(core, slow_passes, name, axis):
    """It is sized for seven sigmas, and the worst direction is a little over."""
    case = core, WORLDS[name], slow_passes[name], inputs_of(**{axis: WIDE[axis]})
    four, seven = (worst_share(*case, sigmas, count=3) for sigmas in (4, 7))
    assert 5e-3 < four <= 0.5
    assert seven < 1.3


@pytest.mark.parametrize("beside", [0, 1])
@pytest.mark.parametrize("axis", WIDE)
@pytest.mark.parametrize("name", WORLDS)
def test_credible_error_covers_the_second_order_of_every_credible_path(
    core, slow_passes, name, axis, beside
):
    """Beside a wider direction, the path's own has no bend in the model."""
    sigma = inputs_of(**{axis: WIDE[axis]})
    wider = inputs_of(**{"vz" if axis != "vz" else "vx": beside * 1.2})
    case = core, WORLDS[name], slow_passes[name], sigma
    assert worst_share(*case, 12.5, count=2, credible=True, wider=wider) <= 1


THRUST = inputs_of(x=3, vx=0.02, ax=1e-4, az=1e-4)
DRAG = inputs_of(x=3, vx=0.02, drag=0.02)

# Where the sigmas are small, the fit, the integration and the rounding are the whole error.
NARROW = {
    "slow": (World(), SLOW, 1),
    "fast": (World(), FAST, 1),
    "fast on an ellipse": (WORLDS["ellipse"], FAST, 300),
    "slow with j2": (WORLDS["j2"], SLOW, 1),
    "fast with j2": (WORLDS["j2"], FAST, 1),
    "fast with j2 and wider": (WORLDS["j2"], FAST, 300),
    "thrust": (World(), THRUST, 100),
    "thrust on an ellipse": (WORLDS["ellipse"], THRUST, 1),
    "drag": (World(air_kg_m3=1e-10), DRAG, 100),
    "drag on an ellipse": (World(0.1, 30, air_kg_m3=1e-10), DRAG, 100),
}


@pytest.mark.parametrize("name", NARROW)
def test_error_covers_the_fit_and_the_integration_at_five_sigmas(core, name):
    world, passing, millimetres = NARROW[name]
    share = worst_share(core, world, flown_back(world, passing), millimetres * MILLIMETRE, 5)
    assert 0.1 < share <= 1


@pytest.mark.parametrize(
    ("name", "passing", "sigmas", "short_by"), [("j2", THRUST, 5, 11), ("ellipse", SLOW, 0, 1.5)]
)
def test_error_is_no_further_short_than_in_its_worst_known_cases(
    core, name, passing, sigmas, short_by
):
    """Thrust beside J2 leaves some millimetres, and rounding on an ellipse some micrometres."""
    path = flown_back(WORLDS[name], passing)
    assert worst_share(core, WORLDS[name], path, MILLIMETRE, sigmas) < short_by


def test_error_covers_uncertain_forces_at_five_sigmas(core):
    world, sigma = World(j2=True, air_kg_m3=1e-12), inputs_of(drag=2e-3, ax=1e-6, ay=1e-6, az=1e-6)
    assert 0.05 < worst_share(core, world, flown_back(world, DRAG), MILLIMETRE + sigma, 5) <= 1


FORCED = {
    "j2": (WORLDS["j2"], inputs_of(x=50, y=200, z=100)),
    "j2 on an ellipse": (World(0.9, -30, j2=True), inputs_of(y=200, z=100)),
    "j2 on a near circle": (World(0.002, 50, j2=True), inputs_of(y=300)),
    "thrust": (World(), inputs_of(ax=1e-5, ay=1e-5, az=1e-5)),
    "drag at perigee": (World(0.3, -50, air_kg_m3=1e-10), inputs_of(drag=0.02)),
}


@pytest.mark.parametrize("horizon_s", [60, 3000])
@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("name", FORCED)
def test_no_credible_path_leaves_linear_motion_by_more_than_the_forcing(
    core, name, uncertain, horizon_s
):
    world, inputs = FORCED[name]
    paths, sigma = inputs[:, None], MILLIMETRE
    if uncertain:
        # Each input by itself, at 12.5 sigmas.
        inputs, paths, sigma = 0 * inputs, np.diag(inputs)[:, inputs > 0], inputs / 12.5
    flight = core.fly(world.monitor(inputs, sigma, horizon_s=horizon_s)[0])
    truth, step_s, shares = world.fly(paths, horizon_s + 30, -30), 8, []
    for arc, forcing in enumerate(flight.forcing):
        for phase in np.linspace(*flight.edges[arc : arc + 2], 3):
            near = np.array([truth(flight.t_s(phase) + k * step_s)[0][:3] for k in range(-2, 3)]).T
            step = step_s * flight.n
            velocity = near @ [1, -8, 0, 8, -1] / (12 * step)
            acceleration = near @ [-1, 16, -30, 16, -1] / (12 * step**2)
            state = np.hstack((near[..., 2], velocity)).T
            force = acceleration.T - coasting(flight.e, flight.anomaly + phase, state)
            shares.append(np.linalg.norm(force, axis=0).max() / flight.radius_m / forcing)
    # It is the bound of the fitted arc, whose cubic may cut the peak of a force. `error` has that.
    assert 0.02 < max(shares) <= (1.1 if name == "drag at perigee" and horizon_s > 60 else 1)
