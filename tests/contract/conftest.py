"""Contracts that every model keeps, whatever its features.

MRTS_SEED chooses the set of seeds. A greater MRTS_DRAWS leaves less to chance in checks of draws.
"""

from cases import SEED


def pytest_report_header():
    return f"MRTS_SEED={SEED}"
