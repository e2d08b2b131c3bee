import gc

import pytest

from areal_zones.core.numerics import factor
from benchmarks.maps import SHARED
from scripts.scratch_profile import ScratchProfile


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A clean profile with the ZIP installed, for qgis_process."""
    return ScratchProfile(tmp_path_factory.mktemp("profile"))


@pytest.fixture(params=["scipy", "cholmod"])
def backend(request, monkeypatch):
    """Runs a test with SciPy alone, and with scikit-sparse."""
    if request.param == "scipy":
        monkeypatch.setattr(factor, "cholmod", None)
    else:
        assert factor.cholmod is not None, "make setup installs scikit-sparse"


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from areal_zones import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    gc.collect()  # layers that outlive QGIS crash the interpreter
    plugin.unload()
