import pytest

from standoff.inputs.ephemerides.rows import open_ephemerides
from standoff.inputs.files.monitor_file import MonitorFile


@pytest.fixture
def read_ephemerides(tmp_path):
    def rows_and_warnings(*texts, timestep_s=100, sigma=(0,) * 6, noise=(0, 0, 0), **tables):
        paths = [tmp_path / f"{number}.oem" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        monitor = {"radius_m": 10, "horizon_s": 600, "timestep_s": timestep_s}
        navigation = {"sigma": sigma, "process_noise_m2_s3": noise}
        watch = MonitorFile.model_validate({"monitor": monitor, "navigation": navigation, **tables})
        with open_ephemerides(paths, watch) as source:
            return list(source), " ".join(source.warnings)

    return rows_and_warnings
