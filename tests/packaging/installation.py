"""Installs reckon and its clients in a temporary folder outside the checkout."""
import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from functools import cache
from pathlib import Path

from suite import ROOT

BUILD = Path(os.environ.get("RECKON_BIN", ROOT / "build/bin")).resolve().parent
HANG_S = 300
_folder = tempfile.TemporaryDirectory()
HOME = Path(_folder.name)


def run(*command, cwd=HOME, **variables):
    """Its output and errors. It must succeed."""
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=3 * HANG_S,
                            cwd=cwd, env={**os.environ, "npm_config_update_notifier": "false", **variables})
    assert result.returncode == 0, f"{command}: {result.stdout}"
    return result.stdout


@cache
def packages():
    """By suffix."""
    run(ROOT / "packaging/make-packages", BUILD, HOME / "packages")
    return {package.suffix: package for package in (HOME / "packages").iterdir()}


def dpkg(root, *arguments):
    """Maintainer scripts run, and are told of the root. What the package depends on is this machine's."""
    for folder in ("etc", "var/lib/dpkg"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    run("dpkg", f"--root={root}", f"--log={root}/dpkg.log", "--path-include=*",
        "--force-script-chrootless,depends,not-root,bad-path", *arguments)


@cache
def system():
    """The root of a system that has the Debian package."""
    dpkg(HOME / "system", "--install", packages()[".deb"])
    return HOME / "system"


class Installation:
    """The programs and the C++ client under `prefix`, the Python client in `site` and the JavaScript one in `node`."""
    site = HOME / "site"
    node = HOME / "node"

    def install_clients(self, python, *javascript):
        run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation",
            "--target", self.site, python)
        self.node.mkdir()
        (self.node / "package.json").write_text('{"type": "module"}')
        run("npm", "install", "--no-audit", *javascript, cwd=self.node)

    @cache
    def command_of(self, source):
        """What runs a copy of this source file against the installed client of its language."""
        if source.suffix == ".py":
            return ["env", f"PYTHONPATH={self.site}", sys.executable, shutil.copy(source, HOME)]
        if source.suffix == ".js":
            return ["node", shutil.copy(source, self.node)]
        project = shutil.copytree(source.parent, HOME / source.stem)
        run("cmake", "-G", "Ninja", "-S", project, "-B", project / "build", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        run("cmake", "--build", project / "build")
        return [project / "build" / source.stem]


class FromPackages(Installation):
    """Needs no network: the JavaScript client's libraries are the checkout's."""

    def __init__(self):
        self.prefix = system() / "usr"
        self.configuration = system() / "etc/reckon/reckon.yaml"
        libraries = [ROOT / "node_modules" / name for name in ("protobufjs", "zeromq")]
        self.install_clients(packages()[".whl"], "--offline", "--ignore-scripts", "--install-links=false",
                             packages()[".tgz"], *libraries)


class FromClone(Installation):
    """Of the last commit, as the manual says. The clone is then deleted, so that nothing can lean on it."""

    def __init__(self):
        self.prefix = HOME / "local"
        self.configuration = self.prefix / "etc/reckon/reckon.yaml"
        clone = HOME / "clone"
        run("git", "clone", ROOT.as_uri(), clone)
        subprocess.run([clone / "scripts/build"], check=True)
        run("cmake", "--install", clone / "build", "--prefix", self.prefix)
        self.install_clients(clone / "clients/python", "--install-links", clone / "clients/javascript")
        shutil.rmtree(clone)


class WithDaemon(unittest.TestCase):
    """Runs the installed daemon on the installed configuration. suites.py sets `installation`."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.bin = self.installation.prefix / "bin"
        self.variables = {"RECKON_RUNTIME_DIR": str(self.folder / "run")}

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, cwd=self.folder, env={**os.environ, **self.variables}, text=True, **options)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def start_daemon(self, *assignments):
        settings = [f"--set={assignment}" for assignment in (f"record.directory={self.folder}", *assignments)]
        daemon = self.spawn(self.bin / "reckond", "--config", self.installation.configuration, *settings)

        def answers():
            self.assertIsNone(daemon.poll(), "the daemon has exited")
            return self.spawn(self.bin / "reckon", "status", stdout=subprocess.DEVNULL).wait(HANG_S) == 0
        self.wait_until(answers)
        return daemon

    def reckon(self, *arguments):
        return run(self.bin / "reckon", *arguments, **self.variables)

    def wait_until(self, condition):
        deadline = time.monotonic() + HANG_S
        while not (result := condition()):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)
        return result
