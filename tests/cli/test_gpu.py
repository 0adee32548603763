import ctypes
import os
import re
import shutil
import subprocess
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


@pytest.fixture
def emulated(tmp_path):
    program = Program("mrts-emulated", tmp_path)
    if not program.path.exists():
        pytest.skip("this build has no emulator")
    return program


def test_selftest_compares_every_stage_under_emulation(emulated):
    result = emulated.json("selftest", "--knots", 80, "--rows", 300)
    assert "not a GPU" in result["gpu"]
    verdicts = {check["name"]: check["verdict"] for check in result["checks"]}
    assert list(verdicts.values()) == ["ok"] * (4 * 15 + 7)
    assert {"sphere default fit", "3-D lanczos on tiles", "1-D default predict"} < set(verdicts)
    phases = {phase["name"]: phase for phase in result["phases"]}
    assert {"maximin order", "neighbours", "fit: fine scale", "simulate", "plan"} < set(phases)
    assert all(phase["cpu_seconds"] > 0 < phase["gpu_seconds"] for phase in phases.values())


def test_selftest_lists_the_stages_that_a_full_card_cannot_run(emulated, monkeypatch):
    monkeypatch.setenv("MRTS_EMULATED_MEMORY", "1")
    command = [emulated.path, "selftest", "--knots", "80", "--rows", "300"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode != 0
    assert "FAILED cudaMalloc found no room" in result.stdout
    assert re.search("1-D maximin order +ok", result.stdout)


def test_selftest_fails_on_a_card_that_cannot_run_the_kernels(emulated, monkeypatch):
    monkeypatch.setenv("MRTS_EMULATED_CARD", "P100")
    assert "not built for this card" in emulated.error("selftest")


def test_the_summary_says_where_each_phase_ran(emulated, reference):
    fit = ["fit", reference / "basis_2d_values.csv", "--coords", "1,2", "--values", 3, "-o", "m"]
    on_gpu = emulated.json(*fit, "--device", "cuda")
    assert on_gpu["devices"].keys() == on_gpu["seconds"].keys()
    assert [on_gpu["devices"][phase] for phase in ("knots", "fine scale", "sums")] == [
        "cpu",
        "cuda",
        "cuda",
    ]
    assert set(emulated.json(*fit)["devices"].values()) == {"cpu"}


def test_writing_netcdf_starts_no_gpu(without_driver, reference, monkeypatch):
    mrts = without_driver
    mrts("fit", reference / "fit_data.csv", "--method", "ml", "-k", 5, "-o", "m")
    monkeypatch.setenv("LD_DEBUG", "libs")
    command = [mrts.path, "predict", "m", "--grid", "3x3", "--device", "cpu", "-o", "map.nc"]
    log = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert "find library=" in log
    assert "libcuda" not in log
