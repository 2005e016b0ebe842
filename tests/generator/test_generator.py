"""The generator refuses a policy that does not fit the registry. VKREMOTE_REGISTRY names vk.xml."""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Generation(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name in ("policy.toml", "private.xml", "commands.txt"):
            shutil.copy(ROOT / "proto" / name, self.folder)

    def edit(self, name, old, new):
        path = self.folder / name
        self.assertIn(old, path.read_text())
        path.write_text(path.read_text().replace(old, new, 1))

    def generate(self, *options):
        command = [sys.executable, "-B", "-m", "generator", "--protocol", self.folder,
                   "--registry", os.environ["VKREMOTE_REGISTRY"], "--out", self.folder, *options]
        return subprocess.run(command, cwd=ROOT / "proto", capture_output=True, text=True)

    def assert_refused(self, *words):
        result = self.generate()
        self.assertEqual(result.returncode, 1)
        for word in words:
            self.assertIn(word, result.stderr)

    def test_the_manuals_table_of_extensions_is_the_policys(self):
        self.assertEqual(self.generate().stderr, "")
        self.assertEqual((self.folder / "extensions.md").read_text(),
                         (ROOT / "docs/extensions.md").read_text(),
                         "copy include/generated/extensions.md from the build folder to docs/")

    def test_a_stale_entry_is_refused(self):
        self.edit("policy.toml", "[used_if]\n", '[used_if]\n"VkExtent2D.depth" = "true"\n')
        self.assert_refused("stale", "VkExtent2D.depth")

    def test_a_member_that_cannot_be_encoded_is_refused(self):
        self.edit("policy.toml", "\nVkClearValue = ", "\n# ")
        self.assert_refused("ClearValue", "no selector")

    def test_a_command_that_could_write_unseen_is_refused(self):
        self.edit("policy.toml", "\nvkCmdFillBuffer = ", "\n# ")
        self.assert_refused("vkCmdFillBuffer", "effects")

    def test_a_command_with_no_number_is_refused_until_one_is_appended(self):
        numbers = self.folder / "commands.txt"
        whole = numbers.read_text()
        last = whole.splitlines()[-1]
        self.edit("commands.txt", last + "\n", "")
        self.assert_refused("no number", last.split()[1])
        self.assertEqual(self.generate("--append-numbers").returncode, 0)
        self.assertEqual(numbers.read_text(), whole)

    def test_a_number_cannot_be_taken_out(self):
        line = (self.folder / "commands.txt").read_text().splitlines()[5]
        self.edit("commands.txt", line + "\n", "")
        self.assert_refused("out of order")
