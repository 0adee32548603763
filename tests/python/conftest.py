import os
from pathlib import Path

import pytest


@pytest.fixture
def faults():
    """The folder of inputs that are easily misread."""
    if "MRTS_FAULTS_DIR" not in os.environ:
        pytest.skip("MRTS_FAULTS_DIR is not set")
    return Path(os.environ["MRTS_FAULTS_DIR"]) / "input"
