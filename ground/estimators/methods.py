"""The choice among the three estimators of `pc`, and the level that a result has."""

from dataclasses import dataclass
from typing import Literal, get_args

from standoff.ground.dynamics.motion import Motion
from standoff.inputs import Pair
from standoff.inputs.files.settings import Settings

from .monte_carlo import monte_carlo_pc
from .steered import Steering, estimate
from .window import WindowProbability, node_times, shell_pc

Method = Literal["steered", "shell", "mc"]

ROUGH_PATHS = 512


def level_of(settings: Settings, top_pc: float) -> str:
    """`top_pc` is the top of the error bar, as in flight."""
    return ("nominal", "caution", "alarm")[
        (top_pc >= settings.caution_pc) + (top_pc >= settings.alarm_pc)
    ]


@dataclass(frozen=True, kw_only=True)
class Estimator:
    method: Method = "steered"
    relative_error: float = 0.003  # for `steered`
    trials: int = 1_000_000  # for `mc`
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise ValueError(f"method must be steered, shell or mc, not {self.method!r}")

    def run(
        self, pair: Pair, steering: Steering | None = None, rough_under_pc: float = 0.0
    ) -> tuple[WindowProbability, bool]:
        """Also tells whether the pair is too curved for `steered` to aim at all of its risk.

        `steered` stops at a first look if that is well under `rough_under_pc`.
        """
        if self.method == "shell":
            return shell_pc(pair, seed=self.seed), False
        if self.method == "mc":
            return monte_carlo_pc(pair, self.trials, seed=self.seed), False
        steering, t_s = steering or Steering(Motion(pair)), node_times(pair)
        drawing = steering.drawing(self.relative_error)
        for paths in (ROUGH_PATHS, None) if rough_under_pc else (None,):
            window = estimate(drawing, t_s, self.relative_error, paths, self.seed)
            if window.pc + 3 * window.pc_std < rough_under_pc:
                break
        return window, not drawing.covers_all
