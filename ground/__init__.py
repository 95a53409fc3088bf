"""The float64 reference. It shares no numerical code with the flight core."""

from .assessment import Assessment, Waveforms, assess, waveforms
from .gaussian import Gaussian
from .instantaneous import ipc
from .monte_carlo import monte_carlo_pc
from .motion import Motion
from .random_pairs import random_pair
from .steered import steered_pc
from .window import WindowProbability, shell_pc
