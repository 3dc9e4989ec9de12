import platformdirs
import pytest


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """Stands in for the user's data folder."""
    folder = tmp_path_factory.mktemp("user data")
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *_, **__: folder)
    return folder
