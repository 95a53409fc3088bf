import pytest

from standoff.flight import Monitor, MonitorError
from support import PLAIN, stored_pair


def report_on(backend, pair, method):
    settings = pair.monitor
    monitor = Monitor(
        semi_major_axis_m=pair.orbit.semi_major_axis_m,
        radius_m=settings.radius_m,
        horizon_s=settings.horizon_s,
        method=method,
        backend=backend,
    )
    relative = pair.relative
    monitor.feed(0, 0, relative.position_m, relative.velocity_m_s, root=relative.root().rows)
    return monitor.step(0)[0]


@pytest.mark.parametrize("method", ["steered", "shell"])
@pytest.mark.parametrize("name", PLAIN)
def test_every_backend_of_this_processor_gives_the_scalar_bits(name, method):
    pair = stored_pair(name)
    scalar = report_on("scalar", pair, method)
    assert report_on("auto", pair, method) == scalar
    for backend in ("portable", "avx2", "avx512"):
        try:
            report = report_on(backend, pair, method)
        except MonitorError as error:
            assert "not one that this processor can run" in str(error)  # noqa: PT017
        else:
            assert report == scalar, backend
