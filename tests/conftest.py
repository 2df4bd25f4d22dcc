import pytest
from hypothesis import HealthCheck, settings

from tests.support import photo, save

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, holding src.png and ref.png."""
    monkeypatch.chdir(tmp_path)
    save("src.png", photo("coffee.png"))
    save("ref.png", photo("rocket.jpg"))
    return tmp_path
