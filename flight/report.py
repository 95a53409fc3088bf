"""What one cycle says about one neighbour."""

# In the order of so_level, and of the bits of so_flag.
LEVELS = ("unknown", "nominal", "caution", "alarm")
FLAGS = (
    "no_estimate",
    "stale",
    "invalid",
    "mended",
    "held",
    "undecided",
    "upper_bound",
    "unresolved",
    "diluted",
    "nonlinear",
    "imprecise",
)

# The float members of so_report, in order.
NUMBERS = (
    "pc",
    "pc_std",
    "pc_unsampled",
    "ipc_peak",
    "ipc_peak_in_s",
    "mahalanobis_min",
    "rho_3sigma_m",
)

# The members of so_node, in order.
CURVES = (
    "t_s",
    "pc",
    "ipc",
    "rho_3sigma_m",
    "sep_geometric_m",
    "sep_equivalent_m",
    "mahalanobis_min",
)


class Report:
    """A read-only copy of an `so_report`, which later cycles leave alone."""

    pc: float
    pc_std: float
    pc_unsampled: float
    ipc_peak: float
    ipc_peak_in_s: float
    mahalanobis_min: float
    rho_3sigma_m: float
    level: str
    flags: "tuple[str, ...]"
    refusal: "str | None"

    def __init__(self, numbers: "list[float]", level: int, flags: int, refusal: "str | None"):
        for name, value in zip(NUMBERS, numbers):
            object.__setattr__(self, name, value)
        names = tuple(name for bit, name in enumerate(FLAGS) if flags >> bit & 1) if flags else ()
        object.__setattr__(self, "level", LEVELS[level])
        object.__setattr__(self, "flags", names)
        object.__setattr__(self, "refusal", refusal)

    def as_dict(self) -> "dict[str, object]":
        """Every field by name, ready for JSON."""
        return {name: getattr(self, name) for name in NUMBERS + ("level", "flags", "refusal")}

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a report is read-only")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self.as_dict() == other.as_dict()

    def __repr__(self) -> str:
        return f"<Report {self.level}: pc {self.pc:.3g} ± {self.pc_std:.2g}, flags {self.flags}>"
