"""Which tests run, and how CTest hears of those that do not."""
import os
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
LONG_TESTS = bool(os.environ.get("RECKON_LONG_TESTS"))
SANITIZED = "RECKON_SANITIZED" in os.environ  # A sanitizer takes far more memory and time than the program.
SKIPPED = 77

# In CI these are never skipped, and so fail if the data are missing.
needs_shared = unittest.skipUnless(SHARED.is_dir() or os.environ.get("CI") == "true", f"{SHARED} is missing")
long_test = unittest.skipUnless(LONG_TESTS, "set RECKON_LONG_TESTS to run the slow tests")


def main():
    result = unittest.main(exit=False).result
    sys.exit(1 if not result.wasSuccessful() else SKIPPED if len(result.skipped) == result.testsRun else 0)
