"""The Debian package, `cmake --install`, and the systemd unit."""
import re
import unittest

from installation import BUILD, HOME, ROOT, dpkg, packages, run, system

UNIT = "lib/systemd/system/reckon.service"


def commands(*words):
    table = run(system() / "usr/bin/reckon", *words, "--help").partition("Subcommands:\n")[2].split("\n\n")[0]
    return re.findall(r"^  (\w+)", table, re.MULTILINE)


class DebianPackage(unittest.TestCase):
    def test_it_holds_the_service_the_examples_and_the_protos(self):
        copies = {f"usr/{UNIT}": "systemd/reckon.service", "etc/reckon/reckon.yaml": "systemd/reckon.yaml",
                  "usr/lib/udev/rules.d/70-reckon.rules": "systemd/70-reckon.rules"}
        for source in [*ROOT.glob("config/*.yaml"), *ROOT.glob("proto/reckon/v1/*")]:
            copies[f"usr/share/reckon/{source.relative_to(ROOT)}"] = source
        for installed, source in copies.items():
            self.assertEqual((system() / installed).read_text(), (ROOT / source).read_text(), installed)

    def test_its_programs_are_stripped_and_it_depends_on_their_libraries(self):
        for program in ("reckon", "reckond"):
            self.assertIn(", stripped", run("file", system() / "usr/bin" / program))
        depends = run("dpkg-deb", "--field", packages()[".deb"], "Depends")
        for library in ("libzmq", "libprotobuf", "libopencv-core", "libzstd"):
            self.assertIn(library, depends)
        self.assertNotIn("libddsc", run("ldd", system() / "usr/bin/reckond"))

    def test_all_three_packages_have_the_programs_version(self):
        version = run(system() / "usr/bin/reckon", "--version").split()[1]
        self.assertEqual([version in package.name for package in packages().values()], [True] * 3)

    def test_it_makes_the_user_and_keeps_an_edited_configuration_until_purged(self):
        root = HOME / "upgraded"
        dpkg(root, "--install", packages()[".deb"])
        self.assertRegex((root / "etc/passwd").read_text(), r"(?m)^reckon:.*nologin$")
        self.assertRegex((root / "etc/group").read_text(), r"(?m)^iio:")
        configuration = root / "etc/reckon/reckon.yaml"
        configuration.write_text("mine")
        dpkg(root, "--install", packages()[".deb"])
        dpkg(root, "--remove", "reckon")
        self.assertEqual(configuration.read_text(), "mine")
        dpkg(root, "--purge", "reckon")
        self.assertFalse(configuration.exists())

    def test_every_command_has_a_man_page_without_warnings(self):
        pages = ["reckon"]
        for page in pages:
            pages += [f"{page}-{name}" for name in commands(*page.split("-")[1:])]
        self.assertLessEqual({"reckon-check", "reckon-view", "reckon-sensor-add", "reckon-record-stop"}, set(pages))
        for page in [*pages, "reckond"]:
            text = run("man", "--warnings", page, MANPATH=str(system() / "usr/share/man"), LC_ALL="C")
            self.assertRegex(text, rf"(?s)--help.*EXAMPLE\s+{page.replace('-', ' ')}")
            self.assertNotIn("warning:", text)

    def test_the_shell_completes_commands_options_and_choices(self):
        def complete(*words):
            script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                        _reckon "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
            completions = system() / "usr/share/bash-completion/completions"
            return run("bash", "-c", script, completions / words[0], *words).split()
        self.assertEqual(complete("reckon", ""), commands())
        self.assertEqual(complete("reckon", "sensor", "dis"), ["disable"])
        self.assertEqual(complete("reckon", "run", "drive", "--dat"), ["--datum"])
        self.assertEqual(complete("reckon", "eval", "--align", "s"), ["se3", "sim3"])
        self.assertEqual(complete("reckon", "run", "--export", "g"), ["geojson", "gpx"])
        self.assertEqual(complete("reckon", "run", ""), [])
        self.assertEqual(complete("reckond", "--ch"), ["--check"])


class Unit(unittest.TestCase):
    def test_cmake_installs_a_unit_that_systemd_accepts_and_spares_the_configuration(self):
        prefix = HOME / "prefix"
        run("cmake", "--install", BUILD, "--prefix", prefix)
        units = [prefix / UNIT, (prefix / UNIT).with_name("reckon-ros2.service")]
        self.assertEqual(run("systemd-analyze", "verify", *units, MANPATH=str(prefix / "share/man")), "")
        for unit in units:
            start = re.search(r"(?m)^ExecStart=(.*)", unit.read_text())[1]
            self.assertIn("is valid", run(*start.split(), "--check"))

        (prefix / "etc/reckon/reckon.yaml").write_text("mine")
        run("cmake", "--install", BUILD, "--prefix", prefix)
        self.assertEqual((prefix / "etc/reckon/reckon.yaml").read_text(), "mine")

    def test_its_exposure_is_at_most_2_5(self):
        for unit in ROOT.glob("systemd/*.service"):
            report = run("systemd-analyze", "security", "--offline=true", unit)
            self.assertLessEqual(float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]), 2.5)
