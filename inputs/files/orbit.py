"""The reference orbit."""

import datetime
import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from standoff.inputs.dates import read_stamp
from standoff.inputs.frames.axes import cross
from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.time_scales import instant_ns, tai_ns, utc_text

from .records import ANY_CASE, FieldError, NonNegative, Number, Positive, Record

EARTH_MU_M3_S2 = BODIES["earth"].mu_m3_s2


# An eccentricity or an inclination that is only rounding.
_AS_NONE = 1e-13

# Holds the place of an orbit that a first own state will give. No monitor accepts it.
UNKNOWN_AXIS_M = 1e30


def _utc_date(value: Any) -> str | None:
    """As ISO 8601, from a date of TOML or Python, or from text in any form that a log may have."""
    if value is None:
        return None
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
    try:
        stamp = read_stamp(text)
        if stamp and not stamp.scale:
            return utc_text(instant_ns(stamp, "UTC")).replace("+00:00", "Z")
    except ValueError as error:
        raise ValueError(f"is {text!r:.60}, {error}") from None
    wanted = "in UTC" if stamp else "a date such as 2026-03-01T10:00:00Z"
    raise ValueError(f"must be {wanted}, not {text!r:.60}")


class Orbit(Record):
    OMISSIBLE = ("eccentricity", "inclination_deg", "argument_of_perigee_deg", "true_anomaly_deg")

    semi_major_axis_m: Positive
    eccentricity: NonNegative = 0.0
    true_anomaly_deg: Number = 0.0
    inclination_deg: Number = 0.0
    argument_of_perigee_deg: Number = 0.0
    body: Annotated[Literal["earth", "moon", "mars"], ANY_CASE] = "earth"
    # These two place the Sun and the Moon, and nothing else. Nothing is assumed for them.
    date: Annotated[str | None, BeforeValidator(_utc_date)] = None  # of time 0
    ascending_node_deg: Number | None = None  # from the x axis of `celestial.equatorial_from_gcrf`

    @property
    def date_ns(self) -> int | None:
        """Time 0, as `time_scales` counts it."""
        return None if self.date is None else tai_ns(self.date, "UTC")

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
    def perigee_height_m(self) -> float:
        return self.semi_major_axis_m * (1 - self.eccentricity) - self.body_radius_m

    @property
    def lacking(self) -> tuple[str, ...]:
        """The keys that were left out, of those that J2 needs. It is the same at every longitude,
        so an orbit in the equator needs fewer."""
        flat = self.states("inclination_deg") and self.inclination_deg % 180 == 0
        round_ = self.states("eccentricity") and not self.eccentricity
        needless = ("argument_of_perigee_deg", "true_anomaly_deg")[: flat + (flat and round_)]
        return tuple(k for k in self.OMISSIBLE if k not in needless and not self.states(k))

    @property
    def is_phased(self) -> bool:
        """Whether the angles that place relative elements were stated."""
        return self.states("true_anomaly_deg") and self.states("argument_of_perigee_deg")

    @property
    def is_placed(self) -> bool:
        """Whether the keys that were given fix the own state about the body, at time 0."""
        return not self.lacking

    @property
    def lacking_for_tides(self) -> tuple[str, ...]:
        """The keys that were left out, of those that fix the own state under the sky."""
        keys = ("date", "ascending_node_deg", *self.OMISSIBLE)
        return tuple(key for key in keys if self.given(key) is None)

    @property
    def mean_motion_rad_s(self) -> float:
        return math.sqrt(self.mu_m3_s2 / self.semi_major_axis_m**3)

    @property
    def period_s(self) -> float:
        return 2 * math.pi / self.mean_motion_rad_s

    def inertial_state(self, anomaly_deg: float | None = None) -> tuple[float, ...]:
        """At that true anomaly, or time 0. The body's axis is z, and the ascending node is on x."""
        e, latus_m = self.eccentricity, self.semi_major_axis_m * (1 - self.eccentricity**2)
        anomaly, inclination = (
            math.radians(self.true_anomaly_deg if anomaly_deg is None else anomaly_deg),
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
        e = self.eccentricity
        wide, narrow = math.sqrt(1 + e), math.sqrt(1 - e)
        mean = (mean_anomaly_rad(self) + self.mean_motion_rad_s * t_s) % math.tau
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


def mean_anomaly_rad(orbit: Orbit) -> float:
    """At time 0."""
    e, half = orbit.eccentricity, math.radians(orbit.true_anomaly_deg) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return eccentric - e * math.sin(eccentric)


def orbit_through(state: Sequence[float], body: str) -> tuple[Orbit, float]:
    """The osculating orbit of an inertial state, and its node's right ascension in radians.

    Raises ValueError, with the rest of a sentence about the state, if there is none.
    """
    mu, position, velocity = BODIES[body].mu_m3_s2, state[:3], state[3:]
    momentum, radius_m = cross(position, velocity), math.hypot(*position)
    size, tilt = math.hypot(*momentum), math.hypot(*momentum[:2])
    inverse_axis = 2 / radius_m - math.hypot(*velocity) ** 2 / mu if size else 0.0
    e_cosine = size**2 / (mu * radius_m) - 1 if size else -1.0
    e_sine = sum(map(math.prod, zip(position, velocity, strict=True))) * size / mu / (radius_m or 1)
    e = math.hypot(e_cosine, e_sine)
    if e >= 1 or not 0 < inverse_axis <= 1 / BODIES[body].radius_m:
        title = BODIES[body].title
        raise ValueError(f"is on no orbit about {title}: give it in m and m/s, from the centre")
    node = math.atan2(momentum[0], -momentum[1]) if tilt > _AS_NONE * size else 0.0
    x = position[0] * math.cos(node) + position[1] * math.sin(node)
    y = position[1] * math.cos(node) - position[0] * math.sin(node)
    latitude = math.atan2((y * momentum[2] + position[2] * tilt) / size, x)
    anomaly = math.atan2(e_sine, e_cosine) if e > _AS_NONE else latitude
    table = {
        "body": body,
        "semi_major_axis_m": 1 / inverse_axis,
        "eccentricity": e if e > _AS_NONE else 0.0,
        "true_anomaly_deg": math.degrees(anomaly),
        "inclination_deg": math.degrees(math.atan2(tilt, momentum[2])),
        "argument_of_perigee_deg": math.degrees(latitude - anomaly),
    }
    return Orbit.model_validate(table), node
