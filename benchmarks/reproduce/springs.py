"""The two damped springs of Núñez Garzón and Lightsey 2021, section V."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from standoff.ground.estimators.shells import ShellWaveforms, shell_sample, shell_waveforms
from standoff.ground.gaussian import FloatArray, Gaussian

from .page import Section, Table, panels, picture

MASS_KG = 4.0
RADIUS_M = 0.5


@dataclass(frozen=True)
class Spring:
    """A row of table 1."""

    name: str
    speed_m_s: float
    damping_kg_s: float
    stiffness_kg_s2: float
    horizon_s: float

    @property
    def system(self) -> FloatArray:
        stiffness, damping = self.stiffness_kg_s2 / MASS_KG, self.damping_kg_s / MASS_KG
        return np.array([[0, 1], [-stiffness, -damping]])

    @property
    def period_s(self) -> float:
        return float(2 * np.pi / np.linalg.eigvals(self.system).imag.max())

    def times(self, step_s: float) -> FloatArray:
        return np.linspace(0, self.horizon_s, round(self.horizon_s / step_s) + 1)

    def exact_ipc(self, t_s: FloatArray) -> FloatArray:
        """Eq. V.8."""
        row = np.asarray(linalg.expm(self.system * t_s[:, None, None]), float)[:, 0]
        mean, sigma = row @ [1, self.speed_m_s], np.linalg.norm(row, axis=1)
        high, low = (RADIUS_M - mean) / sigma, (-RADIUS_M - mean) / sigma
        return np.asarray(special.ndtr(high) - special.ndtr(low))

    def sampled(self, t_s: FloatArray, shells: int, cutoff: float, seed: int = 0) -> ShellWaveforms:
        """Algorithms 2 and 3, with 120 points a shell, on evenly spaced times."""
        start = Gaussian.from_sigma([1, self.speed_m_s], 1)
        sample = shell_sample(
            start, shells=shells, per_shell=120, cutoff=cutoff, placement="ring", seed=seed
        )
        step = np.asarray(linalg.expm(self.system * (t_s[1] - t_s[0])), float).T.copy()
        return shell_waveforms(
            sample,
            t_s,
            advance=lambda states, from_s, to_s: states @ step,
            inside=lambda states, t_s: np.abs(states[:, 0]) < RADIUS_M,
        )


SPRINGS = Spring("1D.001", 0, 1, 1, 20), Spring("1D.002", 4, 0.25, 2, 45)
PUBLISHED = ("1.25", "0.44", "1.6075e-11"), ("7.933", "0.48", "1.6105e-11")


def oscillations_until(spring: Spring, t_s: FloatArray, curve: FloatArray, level: float) -> str:
    turns = t_s / spring.period_s
    reached = turns[curve > level]
    return f"{reached[0]:.2f}" if len(reached) else f"not within the horizon's {turns[-1]:.2f}"


def section(quick: bool) -> Section:
    step_s, rows = 0.1 if quick else 0.02, []
    figure, axes = panels(2)
    for spring, plot, (by_ipc, by_pc, left) in zip(SPRINGS, axes, PUBLISHED, strict=True):
        t_s = spring.times(step_s)
        waves, exact = spring.sampled(t_s, 141, 7.05), spring.exact_ipc(t_s)
        plot.plot(t_s, exact, color="0.75", linewidth=4, label="ipc, closed form")
        plot.plot(t_s, waves.ipc, linewidth=1, label="ipc, shells")
        plot.plot(t_s, waves.pc, label="pc, shells")
        plot.set(title=spring.name, xlabel="time (s)", ylabel="probability")
        error = np.sqrt(np.mean((waves.ipc - exact) ** 2))
        # S reads the second off 5e7 Monte Carlo trials, when the last of them has collided.
        sure_ipc = oscillations_until(spring, t_s, waves.ipc, 0.99)
        sure_pc = oscillations_until(spring, t_s, waves.pc, 1 - 1 / 5e7)
        found = [
            ("oscillations until ipc is nearly 1 (here 0.99)", by_ipc, sure_ipc),
            ("oscillations until 1 − pc is below 2e-8", by_pc, sure_pc),
            ("mass beyond the cut-off", "1.6115e-11", f"{waves.mass_beyond:.4e}"),
            ("1 − pc at the end", left, f"{1 - waves.pc[-1]:.4e}"),
            ("ipc at the end", "plotted only", f"{waves.ipc[-1]:.3f}"),
            ("root-mean-square error of ipc", "plotted only", f"{error:.1e}"),
        ]
        rows += [(f"{spring.name}: {name}", *values) for name, *values in found]
    axes[0].legend(loc="lower right")
    return Section(
        title="The spring waveforms",
        summary="Shell sampling follows the closed form of ipc, and pc reaches 1 long before ipc "
        "does. The text of S counts more oscillations in the second example than its table 1 "
        "gives; this page follows the table. 1 − pc cannot be less than the mass beyond the "
        "cut-off, though the published values are, slightly.",
        size=f"141 shells of 120 points out to 7.05, as in S. Steps of {step_s} s (S: 0.02 s).",
        pictures=[picture(figure, "Compare S figures 8 and 12.")],
        tables=[Table("S section V.B.", ("Quantity", "Published", "Ours"), rows, wrap=True)],
    )
