"""The built driver and programs, as a program and a user meet them."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_DIR"])
LIBRARIES = Path(os.environ["LIB_DIR"])
MANIFEST = Path("share/vulkan/icd.d/vkremote_icd.json")
PARTS = [Path("bin/vkremote"), Path("bin/vkremote-server"), LIBRARIES / "libvkremote_icd.so",
         LIBRARIES / "libvkremote_driver.so"]
GUEST = BUILD / "tests/guest_program"
VKREMOTE = BUILD / "bin/vkremote"

self_contained = unittest.skipUnless(os.environ["SELF_CONTAINED"] == "ON", "shared libraries")


def start(*command, **variables):
    """Runs a command to its end, with lavapipe as the machine's only driver."""
    environment = {"PATH": os.environ["PATH"], "VKREMOTE_CONFIG": os.devnull,
                   "VK_DRIVER_FILES": os.environ["DEPS_DIR"] + "/lavapipe.json", **variables}
    return subprocess.run(command, env={k: str(v) for k, v in environment.items()}, text=True,
                          capture_output=True, timeout=300, stdin=subprocess.DEVNULL)


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="vkremote ")))

    def passes(self, *command, **variables):
        result = start(*command, **variables)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout

    def remotely(self, *command, **variables):
        return self.passes(VKREMOTE, "run", "--", *command, **variables)


class Guest(Case):
    @self_contained
    def test_no_thread_or_descriptor_outlives_the_last_instance(self):
        self.remotely(GUEST, "leave-nothing")

    @self_contained
    def test_a_program_forks_workers_after_its_instance_has_gone(self):
        self.remotely(GUEST, "fork")

    @self_contained
    def test_a_silent_second_server_does_not_keep_a_program_from_forking(self):
        with socket.create_server(("127.0.0.1", 0)) as silent:
            servers = f"$VKREMOTE_SERVER,127.0.0.1:{silent.getsockname()[1]}"
            self.remotely("sh", "-c", f'VKREMOTE_SERVER={servers} exec "$0" daemon', GUEST)

    @self_contained
    def test_a_program_becomes_a_daemon_after_its_instance_has_gone(self):
        self.remotely(GUEST, "daemon")

    @self_contained
    def test_settings_for_a_programs_own_grpc_are_not_followed(self):
        self.remotely("env", "GRPC_POLL_STRATEGY=epollex", "GRPC_ENABLE_FORK_SUPPORT=1", GUEST,
                      "fork")

    def test_a_child_is_told_that_its_parents_instance_is_alive(self):
        result = start(VKREMOTE, "run", "--", GUEST, "fork-while-alive")
        self.assertEqual(result.returncode, 1)
        self.assertIn("instance was alive", result.stderr)

    def test_calls_need_no_more_stack_than_with_lavapipe(self):
        page = 4096  # The loader's own share depends on the lengths of paths.
        self.assertLess(int(self.remotely(GUEST, "stack")), int(self.passes(GUEST, "stack")) + page)

    @self_contained
    def test_a_programs_own_libraries_are_left_alone(self):
        self.remotely(BUILD / "tests/rival_program", "work")

    @self_contained
    def test_the_machines_openssl_settings_are_not_read(self):
        settings = self.folder / "openssl.cnf"
        settings.write_text("config_diagnostics = 1\nopenssl_conf = start\n[start]\n"
                            "alg_section = algorithms\n"
                            "[algorithms]\ndefault_properties = fips=yes\n")
        self.passes(VKREMOTE, "cert", "localhost", "--cert", self.folder / "cert.pem",
                    "--key", self.folder / "key.pem", OPENSSL_CONF=settings)


class Installation(Case):
    def copy(self):
        for part in [*PARTS, MANIFEST]:
            (self.folder / part).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(BUILD / part, self.folder / part)
        return self.folder / "bin/vkremote"

    @self_contained
    def test_every_part_needs_only_an_old_glibc(self):
        self.passes(sys.executable, "../../scripts/lib/portable.py", *(BUILD / p for p in PARTS))

    def test_that_check_refuses_an_ordinary_program(self):
        self.assertIn("needs libvulkan.so.1",
                      start(sys.executable, "../../scripts/lib/portable.py", GUEST).stderr)

    @self_contained
    def test_the_version_lists_what_is_linked_in(self):
        for program in PARTS[:2]:
            self.assertRegex(self.passes(BUILD / program, "--version"),
                             r"(?s)\n  gRPC \d.*\n  OpenSSL 3")

    def test_it_runs_from_any_folder_and_through_a_link(self):
        (self.folder / "link").symlink_to(self.copy())
        self.passes(self.folder / "link", "run", "--", GUEST, "work")

    def test_run_offers_the_32_bit_driver_if_it_is_there(self):
        program = self.copy()
        narrow = (self.folder / MANIFEST).with_name("vkremote_icd.i386.json")
        narrow.touch()
        self.assertEqual(self.passes(program, "run", "--", "printenv", "VK_DRIVER_FILES"),
                         f"{(self.folder / MANIFEST).resolve()}:{narrow.resolve()}\n")

    def test_run_overrides_the_loaders_filters(self):
        self.remotely(GUEST, "work", VK_LOADER_DRIVERS_SELECT="lavapipe*")
        self.remotely(GUEST, "work", VK_LOADER_DRIVERS_DISABLE="vkremote*")

    def test_doctor_explains_a_manifest_that_is_linked_elsewhere(self):
        link = self.folder / "vulkan/icd.d/remote.json"
        link.parent.mkdir(parents=True)
        link.symlink_to(BUILD / MANIFEST)
        link.with_name("broken.json").write_text("[1,")
        # A private server is the one that doctor examines.
        report = self.remotely("env", "-u", "VK_DRIVER_FILES", "-u", "VK_ICD_FILENAMES", VKREMOTE,
                               "doctor", XDG_DATA_HOME=self.folder)
        self.assertRegex(report, "WARN +manifest .*remote.json leads to .*VK_ADD_DRIVER_FILES=")

    def test_run_says_that_zink_is_missing(self):
        result = start(VKREMOTE, "run", "--zink", "--", "true", LIBGL_DRIVERS_PATH=self.folder)
        self.assertEqual(result.returncode, 1)
        self.assertIn("zink_dri.so, which is missing", result.stderr)

    def test_run_lets_zink_take_a_servers_software_device(self):
        (self.folder / "zink_dri.so").touch()
        self.assertEqual(self.passes(VKREMOTE, "run", "--zink", "--", "printenv", "GALLIUM_DRIVER",
                                     "LIBGL_ALWAYS_SOFTWARE", LIBGL_DRIVERS_PATH=self.folder),
                         "zink\n1\n")
