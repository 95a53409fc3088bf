"""A scenario to copy: `python -m standoff.integrations.basilisk.example`.

Basilisk flies three spacecraft through a turning 20 by 20 field, with drag. One neighbour keeps a
safe helix, and the other drifts into the chief. Nothing is downloaded.
"""

import itertools
import math
import tempfile
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from Basilisk.architecture import messaging, sysModel  # type: ignore[import-not-found]
from Basilisk.simulation import (  # type: ignore[import-not-found]
    dragDynamicEffector,
    exponentialAtmosphere,
    gravityEffector,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass  # type: ignore[import-not-found]

from standoff.inputs.files.orbit import Orbit
from standoff.inputs.frames.axes import inertial_from_hill
from standoff.integrations.basilisk import MonitorModule

MU_M3_S2, RADIUS_M, SPIN_RAD_S = 3.986004415e14, 6378136.3, 7.292115e-5  # those of EGM2008
ORBIT = Orbit(semi_major_axis_m=6800e3, eccentricity=0.001, inclination_deg=51.6)
DENSITY_KG_M3, SCALE_HEIGHT_M = 2e-12, 60e3  # at the perigee
CHIEF_DRAG_M2_KG, NEIGHBOUR_DRAG_M2_KG = 0.010, 0.011
ERROR_BOUNDS = np.array([0.05] * 3 + [2e-4] * 3)  # of each spacecraft's navigation, in m and m/s
STEP_S = 10

SETTINGS: dict[str, Any] = {
    "radius_m": 10,
    "horizon_s": 3 * ORBIT.period_s,
    "timestep_s": STEP_S,
    "sigma": math.sqrt(2) * ERROR_BOUNDS,
    "process_noise_m2_s3": [0, 0, 0],  # no force is random
    "j2": True,
    "air_density_kg_m3": DENSITY_KG_M3,
    "scale_height_m": SCALE_HEIGHT_M,
    "drag_m2_kg": NEIGHBOUR_DRAG_M2_KG - CHIEF_DRAG_M2_KG,
    "drag_sigma_m2_kg": 2e-4,
}

# Hill states. The helix keeps 200 m from the chief's track. The drifter hits after 18,600 s.
HELIX = (200, 0, 0, 0, -400 * ORBIT.mean_motion_rad_s, 200 * ORBIT.mean_motion_rad_s)
DRIFTER = (0, 6000, 0, -0.497304, 0.132870, -0.004702)


class Spin(sysModel.SysModel):  # type: ignore[misc]
    """Turns the Earth about z, in place of SPICE and its downloads."""

    def __init__(self) -> None:
        super().__init__()
        self.message = messaging.SpicePlanetStateMsg()

    def UpdateState(self, now_ns: int) -> None:
        cos, sin = math.cos(SPIN_RAD_S * now_ns / 1e9), math.sin(SPIN_RAD_S * now_ns / 1e9)
        rate = SPIN_RAD_S * np.array([[-sin, cos, 0], [-cos, -sin, 0], [0, 0, 0]])
        payload = messaging.SpicePlanetStateMsgPayload()
        payload.J20002Pfix = [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]
        payload.J20002Pfix_dot = rate.tolist()
        self.message.write(payload, now_ns)


def _earth(degree: int) -> Any:
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.isCentralBody = "earth", True
    earth.mu, earth.radEquator = MU_M3_S2, RADIUS_M
    table = (files("standoff.sim") / "egm2008.txt").read_text(encoding="utf-8").splitlines()
    rows = [f"{RADIUS_M},{MU_M3_S2},0,60,60,1,0,0", "0,0,1,0", "1,0,0,0", "1,1,0,0"]
    rows += [",".join(line.split()) for line in table if not line.startswith("#")]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.csv")
        path.write_text("\n".join(rows), encoding="utf-8")
        earth.useSphericalHarmonicsGravityModel(str(path), degree)
    return earth


class Scenario:
    """A chief on `ORBIT`, and neighbours that start at the given Hill states."""

    def __init__(self, neighbours: Mapping[str, Sequence[float]], degree: int = 20) -> None:
        self.simulation = SimulationBaseClass.SimBaseClass()
        process = self.simulation.CreateNewProcess("process")
        process.addTask(self.simulation.CreateNewTask("task", STEP_S * 10**9))
        self._drags: list[Any] = []  # Basilisk needs every part kept alive
        self._earth, spin = _earth(degree), self.add(Spin())
        self._earth.planetBodyInMsg.subscribeTo(spin.message)

        self._air = exponentialAtmosphere.ExponentialAtmosphere()
        perigee_height_m = ORBIT.semi_major_axis_m * (1 - ORBIT.eccentricity) - RADIUS_M
        self._air.baseDensity = DENSITY_KG_M3 * math.exp(perigee_height_m / SCALE_HEIGHT_M)
        self._air.planetRadius, self._air.scaleHeight = RADIUS_M, SCALE_HEIGHT_M

        chief = np.array(ORBIT.inertial_state())
        self.spacecraft = {"chief": self._spacecraft(chief, CHIEF_DRAG_M2_KG)}
        for name, hill in neighbours.items():
            state = chief + np.array(inertial_from_hill(chief.tolist())) @ hill
            self.spacecraft[name] = self._spacecraft(state, NEIGHBOUR_DRAG_M2_KG)
        self.add(self._air)

    def add(self, model: Any) -> Any:
        """Models run in the order of adding."""
        self.simulation.AddModelToTask("task", model)
        return model

    def _spacecraft(self, state: Any, drag_m2_kg: float) -> Any:
        craft = spacecraft.Spacecraft()
        craft.hub.mHub, craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = 100, state[:3], state[3:]
        craft.gravField.gravBodies = spacecraft.GravBodyVector([self._earth])
        self._air.addSpacecraftToModel(craft.scStateOutMsg)
        drag = dragDynamicEffector.DragDynamicEffector()
        drag.coreParams.dragCoeff = 2.2
        drag.coreParams.projectedArea = drag_m2_kg * craft.hub.mHub / drag.coreParams.dragCoeff
        drag.atmoDensInMsg.subscribeTo(self._air.envOutMsgs[len(self._drags)])
        craft.addDynamicEffector(drag)
        self._drags.append(self.add(drag))
        return self.add(craft)

    def monitored(self, **settings: Any) -> MonitorModule:
        """Gives each spacecraft a noisy navigation, and the chief a monitor."""
        messages = {}
        for seed, (name, craft) in enumerate(self.spacecraft.items(), 1):
            navigation, bounds = self.add(simpleNav.SimpleNav()), np.pad(ERROR_BOUNDS, (0, 12))
            navigation.scStateInMsg.subscribeTo(craft.scStateOutMsg)
            navigation.PMatrix, navigation.walkBounds = np.diag(bounds / 3), bounds
            navigation.RNGSeed = seed
            messages[name] = navigation.transOutMsg
        module = MonitorModule(messages.pop("chief"), messages, **SETTINGS | settings)
        self.add(module)
        return module

    def fly(self, duration_s: float) -> None:
        self.simulation.InitializeSimulation()
        self.simulation.ConfigureStopTime(round(duration_s * 1e9))
        self.simulation.ExecuteSimulation()


def main() -> None:
    scenario = Scenario({"helix": HELIX, "drifter": DRIFTER})
    module = scenario.monitored()
    scenario.fly(ORBIT.period_s)
    for name, reports in module.history.items():
        cycles = zip(module.times_s, reports, strict=True)
        for level, run in itertools.groupby(cycles, lambda cycle: cycle[1].level):
            t_s, report = next(run)
            print(f"{name}: {level} from {t_s:,.0f} s, with pc {report.pc:.1e}")


if __name__ == "__main__":
    main()
