"""Contracts that every model keeps, whatever its features. MRTS_SEED chooses the set of seeds."""

from cases import SEED


def pytest_report_header():
    return f"MRTS_SEED={SEED}"
