"""Pairs over a day or two, with J2, drag and noise. It shares no code with the product."""

import numpy as np

from courses import AIR, MU, RADIUS_M, Array, Courses, Tables, from_hill, state_of, to_hill

# Orbits in the horizon, and whether they are high ellipses.
KINDS = {"15 low": (15, False), "30 low": (30, False), "7 high": (7, True)}


class LongCourses(Courses):
    """Trails, helices and drifts, or else courses that collide in the horizon's last third."""

    def __init__(self, count: int, seed: int, kind: str, colliding: bool) -> None:
        self._random = random = np.random.default_rng(seed)

        def spread(low: float, high: float) -> Array:
            return np.exp(random.uniform(np.log(low), np.log(high), count))

        def signed(low: float, high: float) -> Array:
            return np.asarray(spread(low, high) * random.choice([-1, 1], count))

        self._orbits, high = KINDS[kind]
        height_km = random.uniform(450, 900, count)
        self.e = random.uniform(0.5, 0.75, count) if high else spread(1e-4, 5e-3)
        self._perigee_m = RADIUS_M + 1e3 * height_km
        self.a = self._perigee_m / (1 - self.e)
        self.angles = random.uniform(0, 1, (3, count)) * [[np.pi], [2 * np.pi], [2 * np.pi]]
        self.density = np.exp(np.interp(height_km, list(AIR), np.log(list(AIR.values()))))
        self.drag, self.drag_sigma = signed(1e-4, 3e-3), spread(1e-5, 3e-4)
        self.own = state_of(self.a, self.e, *self.angles)
        n, radians = np.sqrt(MU / self.a**3), 2 * np.pi * self._orbits
        self.horizon_s, self.noise = radians / n, spread(1e-15, 1e-12)
        sigma_m = spread(0.02, 1)
        self.sigma = np.repeat([sigma_m, sigma_m * n * spread(0.3, 3)], 3, axis=0).T
        self.dv = self.burn_sigma = np.zeros((count, 3))
        self.burn_s = np.zeros(count)
        swing_m, trail_m = spread(100, 3e3), signed(1e3, 1e5)
        if not colliding:
            shape, angle = random.integers(4, size=count), random.uniform(0, 2 * np.pi, count)
            swing = (shape > 0) * swing_m * np.array([np.cos(angle), np.sin(angle)])
            self._elements = {
                "da_m": (shape == 3) * trail_m / radians * random.uniform(0, 2, count),
                "dlambda_m": (shape != 1) * trail_m,
                "de_m": swing.T,
                "di_m": (swing * spread(0.5, 2)).T,
            }
            self.hill = np.zeros((count, 6))
            return
        self._elements = {}
        self.meet_s = self.horizon_s * random.uniform(2 / 3, 0.99, count)
        at_meeting = self._fly(self.own, self.meet_s, 0 * self.drag)
        passing = np.hstack([random.uniform(-4, 4, (count, 3)), random.normal(size=(count, 3))])
        passing[:, 3:] *= (n * swing_m * random.uniform(0, 1, count) ** 2)[:, None]
        other = from_hill(at_meeting, passing)
        # The energy that drifts by `trail_m` over the horizon.
        own_speed2, speed2 = (np.sum(x[:, 3:] ** 2, axis=1) for x in (at_meeting, other))
        own_radius, radius = (np.linalg.norm(x[:, :3], axis=1) for x in (at_meeting, other))
        wanted2 = own_speed2 + 2 * MU * (1 / radius - 1 / own_radius)
        wanted2 += MU / self.a**2 * trail_m / (1.5 * radians)
        other[:, 3:] *= np.sqrt(wanted2 / speed2)[:, None]
        own = self._fly(at_meeting, -self.meet_s, 0 * self.drag)  # which errs as the other does
        self.hill = to_hill(own, self._fly(other, -self.meet_s, self.drag))
        self.hill += self.sigma * random.normal(size=(count, 6))

    def tables(self, k: int) -> Tables:
        self.meet_s = self.horizon_s
        tables = super().tables(k)
        tables["monitor"]["horizon_s"] = float(self.horizon_s[k])
        tables["forces"]["tides"] = False  # as they were flown
        relative = tables["relative"]
        relative["drag_sigma_m2_kg"] = float(self.drag_sigma[k])
        relative["process_noise_m2_s3"] = [float(self.noise[k])] * 3
        if self._elements:
            del relative["position_m"], relative["velocity_m_s"]
            relative["elements"] = {key: of[k].tolist() for key, of in self._elements.items()}
        return tables
