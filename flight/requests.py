"""The fields of a request, as a board of a given revision of the link takes them.

A board of an earlier release is spared only what adds no risk. Anything else raises `LinkError`.
"""

from . import layouts
from .layouts import packed
from .status import LinkError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

    from .layouts import Estimate, Layout, Members

_TWO_BODY = 0  # SO_DYNAMICS_TWO_BODY

# Each with its default, in order of the revision that added it.
_LATER_SETTINGS = (("stretch", [1, 1, 1], 2), ("passive_horizon_s", 0, 2), ("work_limit", 0, 3))


def too_old(task: str, other_cure: str = "") -> LinkError:
    cause = f"the board runs an earlier release, which cannot {task}"
    return LinkError(f"{cause}: flash this release{other_cure}")


def _tail(revision: int, layout: "Layout", members: "Members", vital: "Sequence[str]") -> bytes:
    if revision:
        return packed(layout, members)
    for name in vital:
        if any(members[name]) if isinstance(members[name], list) else members[name]:
            raise too_old("take " + name.replace("_us", "_s"))
    return b""


def settings_fields(revision: int, members: "Members") -> bytes:
    if not revision and members["dynamics"] == _TWO_BODY:
        raise too_old("forecast with two-body dynamics", ", or ask for linear dynamics")
    fields = packed(layouts.CONFIG, members)
    fields += _tail(revision, layouts.CONFIG_TAIL, members, ("body", "expire_after_us"))
    # Later tails go only as far as the last that holds more than the defaults. So an earlier
    # board, which refuses a tail that it does not know, takes all that it can do.
    needed = 0
    for name, default, since in _LATER_SETTINGS:
        if members[name] != default:
            if revision < since:
                raise too_old("take " + name)
            needed = since
    fields += packed(layouts.CONFIG_SECOND_TAIL, members) if needed >= 2 else b""
    return fields + (packed(layouts.CONFIG_THIRD_TAIL, members) if needed >= 3 else b"")


def estimate_fields(revision: int, estimate: "Estimate") -> bytes:
    members = layouts.estimate_members(estimate)
    vital = ("drag_sigma_m2_kg", "acceleration_m_s2", "acceleration_sigma_m_s2")
    tail = _tail(revision, layouts.ESTIMATE_TAIL, members, vital)
    if members["frame"]:
        if revision < 3:
            raise too_old("take an inertial estimate")
        tail += packed(layouts.ESTIMATE_THIRD_TAIL, members)
    return packed(layouts.ESTIMATE, members) + tail


def burns_fields(revision: int, burns: "Sequence[Members]") -> bytes:
    fields = tails = b""
    for burn in burns[: layouts.MOST_BURNS]:
        fields += packed(layouts.BURN, burn)
        tails += _tail(revision, layouts.BURN_TAIL, burn, ("duration_s",))
    return fields + tails
