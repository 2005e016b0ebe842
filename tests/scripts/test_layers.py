"""The include check must catch what it is there for."""

import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "scripts/lib"))
from layers import problems_in  # noqa: E402


class Layers(unittest.TestCase):
    def test_includes_that_point_one_way_pass(self):
        self.assertEqual(problems_in({"a/x.h": '#include "b/y.h"', "b/y.h": "#include <span>"}), [])

    def test_a_ring_through_three_folders_is_named(self):
        [problem] = problems_in({"a/x.h": '#include "b/y.h"', "b/y.h": '#include "c/z.h"',
                                 "c/z.h": "", "c/z.cpp": '#include "a/x.h"'})
        self.assertRegex(problem, "each other: (. -> ){3}")

    def test_a_system_header_is_only_for_the_platform_layer(self):
        text = "#include <unistd.h>"
        self.assertEqual(problems_in({"common/platform/linux/x.cpp": text}), [])
        self.assertIn("unistd.h", problems_in({"cli/x.cpp": text})[0])

    def test_the_front_stays_apart_from_the_worker(self):
        self.assertIn("apart", problems_in({"server/front/x.h": '#include "server/worker/y.h"'})[0])
