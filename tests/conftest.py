from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party reference data beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "coco-archive").is_dir():
        pytest.skip("needs third-party reference data, which the repository does not hold")
    return folder
