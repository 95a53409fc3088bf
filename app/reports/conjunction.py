"""Words the results of `conjunction`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from .flags import FLAGS
from .terminal import Record, Section, said, table

# The estimate is called imprecise if its error exceeds this share.
IMPRECISE_SHARE = 0.03

# What each broken assumption means, and what to do about it.
_ADVICE = {
    "no relative velocity, so no encounter plane": "There is no pc_2d. Go by pc.",
    "not a short, straight encounter": "The model behind pc_2d does not hold. Go by pc.",
    "a covariance is unknown": "A low pc does not mean a miss. Ask for both covariances.",
    "velocity covariance zero or uncoupled": "pc is the greatest of several readings of the "
    "message. Ask for the full covariance.",
    "contradicts its own summary": "Some of the message is wrong. Check its units and frame.",
    "covariance mended": "It was not a valid covariance, and was repaired. Ask for a sound one.",
    "diluted": f"{FLAGS['diluted'].meaning} {FLAGS['diluted'].advice}",
    "imprecise": f"The error of pc is over {IMPRECISE_SHARE:.0%}. Try another --seed, or a "
    "narrower --window.",
}


def _row(record: Record) -> tuple[str, ...]:
    simple = (record["pc_2d"], *([record["flight"]["pc"]] if "flight" in record else []))
    pc = f"{record['pc']:.2e}" if record["pc"] > 1e-299 else "under 1e-299"
    return (
        Path(record["file"]).name + (f" #{record['message']}" if "message" in record else ""),
        f"{record['primary']} and {record['secondary']}",
        record["tca"][:19],
        pc if record["pc_from"] == "paths" else f"{pc} ({record['pc_from']})",
        ", in flight ".join("none" if pc is None else f"{pc:.2e}" for pc in simple),
        "; ".join(record["broken_assumptions"] + ["see its warnings"] * bool(record["warnings"])),
    )


def summary(records: Sequence[Record]) -> Iterator[Section]:
    ranked = sorted(records, key=lambda record: -record["pc"])
    yield table(("File", "Objects", "TCA (UTC)", "pc", "pc_2d", "Notes"), map(_row, ranked))
    yield said(
        "\npc is by steered two-body paths, unless marked. pc_2d is of another model, which is "
        "exact for a short, straight encounter."
    )
    broken = {words for record in records for words in record["broken_assumptions"]}
    yield from (
        said(f"{key}: {words}", "unknown") for key, words in _ADVICE.items() if key in broken
    )
