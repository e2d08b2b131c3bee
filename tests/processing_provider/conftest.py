import pytest


@pytest.fixture(autouse=True)
def _with_provider(provider, qgis_new_project):
    """Every test here has the provider and an empty project."""
