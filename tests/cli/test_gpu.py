import ctypes
import os
import shutil
from pathlib import Path

import pytest
from conftest import Program


@pytest.fixture
def without_driver(mrts):
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return mrts
    pytest.skip("this machine has an NVIDIA driver")


def has_module(mrts):
    return (mrts.path.parents[1] / "lib/libmrts_cuda.so").exists()


def test_asking_for_cuda_says_what_is_missing(without_driver, reference):
    mrts = without_driver
    message = mrts.error("basis", reference / "basis_2d_knots.csv", "-k", 5, "--device", "cuda")
    assert ("no NVIDIA driver" if has_module(mrts) else "this build") in message


def test_info_loads_no_cuda_library(without_driver, monkeypatch):
    monkeypatch.setenv("LD_DEBUG", "files")
    log = without_driver.run("info").stderr
    loaded = [line for line in log.splitlines() if "calling init" in line]
    assert loaded
    assert not [line for line in loaded if "libcu" in line or "mrts_cuda" in line]


def test_the_module_is_found_once_there_is_a_driver(without_driver, monkeypatch, tmp_path):
    mrts = without_driver
    stub = Path(shutil.which("nvcc") or "").resolve().parent / "../lib64/stubs/libcuda.so"
    if not has_module(mrts) or not stub.exists():
        pytest.skip("needs the module and the toolkit's stub of the driver")
    os.symlink(stub, "libcuda.so.1")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    assert "driver is not usable" in mrts.json("info")["gpu"]
    monkeypatch.setenv("MRTS_CUDA_MODULE", str(tmp_path / "absent.so"))
    assert "module cannot be loaded" in mrts.json("info")["gpu"]


def test_selftest_says_that_it_skipped_the_gpu(without_driver):
    result = without_driver.json("selftest", "--knots", 200)
    assert result["gpu"].startswith("skipped")
    assert {check["verdict"] for check in result["checks"]} == {"ok"}
    without_driver.error("selftest", "--device", "cuda")


def test_selftest_compares_every_stage_under_emulation(tmp_path):
    emulated = Program("mrts-emulated", tmp_path)
    if not emulated.path.exists():
        pytest.skip("this build has no emulator")
    result = emulated.json("selftest", "--knots", 90)
    assert "not a GPU" in result["gpu"]
    assert [check["verdict"] for check in result["checks"]] == ["ok"] * 15
