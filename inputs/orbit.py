"""The reference orbit."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from .bodies import BODIES
from .records import ANY_CASE, FieldError, NonNegative, Number, Positive, Record

EARTH_MU_M3_S2 = BODIES["earth"].mu_m3_s2
EARTH_RADIUS_M = BODIES["earth"].radius_m


class Orbit(Record):
    semi_major_axis_m: Positive
    eccentricity: NonNegative = 0.0
    true_anomaly_deg: Number = 0.0
    inclination_deg: Number = 0.0
    argument_of_perigee_deg: Number = 0.0
    body: Annotated[Literal["earth", "moon", "mars"], ANY_CASE] = "earth"

    @property
    def mu_m3_s2(self) -> float:
        return BODIES[self.body].mu_m3_s2

    @property
    def body_radius_m(self) -> float:
        return BODIES[self.body].radius_m

    @property
    def j2(self) -> float:
        """The body's, whether or not the forces count it."""
        return BODIES[self.body].j2

    @property
    def mean_motion_rad_s(self) -> float:
        return math.sqrt(self.mu_m3_s2 / self.semi_major_axis_m**3)

    @property
    def period_s(self) -> float:
        return 2 * math.pi / self.mean_motion_rad_s

    def inertial_state(self) -> tuple[float, ...]:
        """At time 0, with z along the body's axis and the ascending node on the x axis."""
        e, latus_m = self.eccentricity, self.semi_major_axis_m * (1 - self.eccentricity**2)
        anomaly, inclination = (
            math.radians(self.true_anomaly_deg),
            math.radians(self.inclination_deg),
        )
        perigee = math.radians(self.argument_of_perigee_deg)
        radius_m, speed_m_s = (
            latus_m / (1 + e * math.cos(anomaly)),
            math.sqrt(self.mu_m3_s2 / latus_m),
        )
        x, y = radius_m * math.cos(perigee + anomaly), radius_m * math.sin(perigee + anomaly)
        vx = -speed_m_s * (math.sin(perigee + anomaly) + e * math.sin(perigee))
        vy = speed_m_s * (math.cos(perigee + anomaly) + e * math.cos(perigee))
        cos, sin = math.cos(inclination), math.sin(inclination)
        return x, y * cos, y * sin, vx, vy * cos, vy * sin

    def true_anomaly_deg_at(self, t_s: float) -> float:
        """By Kepler's equation. Newton's method converges from pi for every ellipse."""
        e, half = self.eccentricity, math.radians(self.true_anomaly_deg) / 2
        wide, narrow = math.sqrt(1 + e), math.sqrt(1 - e)
        start = 2 * math.atan2(narrow * math.sin(half), wide * math.cos(half))
        mean = (start - e * math.sin(start) + self.mean_motion_rad_s * t_s) % math.tau
        anomaly = math.pi
        for _ in range(50):
            step = (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
            anomaly -= step
            if abs(step) < 1e-12:
                break
        half = math.atan2(wide * math.sin(anomaly / 2), narrow * math.cos(anomaly / 2))
        return math.degrees(2 * half)

    @model_validator(mode="after")
    def _stay_in_orbit(self) -> Self:
        if self.eccentricity >= 1:
            raise FieldError("eccentricity", f"must be less than 1, not {self.eccentricity}")
        if self.semi_major_axis_m < self.body_radius_m:
            title = BODIES[self.body].title
            raise FieldError(
                "semi_major_axis_m",
                f"is {self.semi_major_axis_m:g}, which is inside {title}: "
                f"give it in metres, from {title}'s centre",
            )
        return self
