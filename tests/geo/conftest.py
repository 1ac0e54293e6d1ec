import os
from pathlib import Path

import pytest
from made_up_fields import Workshop


@pytest.fixture
def shop(tmp_path: Path) -> Workshop:
    return Workshop(os.environ["SWEEPSIM"], tmp_path)


@pytest.fixture(scope="module")
def shared_shop(tmp_path_factory: pytest.TempPathFactory) -> Workshop:
    """For a run that several tests look at."""
    return Workshop(os.environ["SWEEPSIM"], tmp_path_factory.mktemp("shared"))
