"""The tests of this folder, as one suite for each way to install, so that each installation is made once."""
import sys
import unittest

import clients_test
import numpy_test
import package_test
from installation import FromClone, FromPackages, WithDaemon
from suite import LONG_TESTS, SKIPPED


def suite_of(installation, *modules):
    WithDaemon.installation = installation
    return unittest.TestSuite(map(unittest.defaultTestLoader.loadTestsFromModule, modules))


def InstalledFromPackages():
    return suite_of(FromPackages(), package_test, clients_test, numpy_test)


def InstalledFromClone():
    if not LONG_TESTS:
        print("set RECKON_LONG_TESTS to build a clone, and to fetch the JavaScript client's libraries from npm")
        sys.exit(SKIPPED)
    return suite_of(FromClone(), clients_test, numpy_test)


if __name__ == "__main__":
    unittest.main()
