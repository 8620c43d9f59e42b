"""What the tests that drive whole programs share. CTest sets the environment."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
VERSION = re.search(r'(?m)^version = "(.*)"', (SOURCE / "Cargo.toml").read_text())[1]
BUILD = Path(os.environ["APSORT_BUILD"])
CMAKE = Path(os.environ["APSORT_CMAKE"])
CARGO = Path(os.environ["APSORT_CARGO"])
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
# A build started here must not join the job server of the make that runs the tests.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not re.match("MAKE|MFLAGS", name)}
ENVIRONMENT["PATH"] = os.pathsep.join([str(CARGO.parent), str(CMAKE.parent), os.environ["PATH"]])
# Where mpiexec is Open MPI's, it needs leave to start more ranks than there are cores, and to run as root.
ENVIRONMENT["OMPI_MCA_rmaps_base_oversubscribe"] = "1"
if os.geteuid() == 0:
    ENVIRONMENT |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

CONSUMER = """#include <apsort.h>
#include <stdio.h>
int main(void) {
    int32_t keys[] = {3, -1, 2};
    return apsort_i32(keys, 3) || printf("%d %d %d\\n", keys[0], keys[1], keys[2]) < 0;
}
"""
CONSUMER_OUTPUT = "-1 2 3\n"


def attempt(*command, cwd=None, **variables):
    environment = ENVIRONMENT | {name: str(value) for name, value in variables.items()}
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=cwd, env=environment, text=True, capture_output=True, check=False)


def run(*command, **options):
    result = attempt(*command, **options)
    assert result.returncode == 0, f"{result.args} failed:\n{result.stdout}{result.stderr}"
    return result.stdout


def needs(*programs):
    """Skips a test whose tools are missing. CI installs them all, and so sets APSORT_NO_SKIPS."""
    missing = [program for program in programs if not shutil.which(program, path=ENVIRONMENT["PATH"])]
    return unittest.skipIf(missing and "APSORT_NO_SKIPS" not in os.environ, f"needs {missing}")


def code_blocks(page):
    """Each fenced block of a manual page: its language, its text, and the output shown right after it."""
    pattern = r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?"
    return re.findall(pattern, page.read_text(), re.MULTILINE | re.DOTALL)


class ScratchTest(unittest.TestCase):
    """Each test has an empty folder outside the checkout."""

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="apsort-")).resolve()
        self.addCleanup(shutil.rmtree, self.folder)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def copy_source(self, name="apsort"):
        """The copy keeps its file times, so Cargo can reuse what it has built."""
        ignored = shutil.ignore_patterns(".*", "target", "build*", "fuzz")
        keep = {"build.rs"}
        return shutil.copytree(SOURCE, self.folder / name, ignore=lambda *entry: ignored(*entry) - keep)

    def install(self, name="prefix"):
        run(CMAKE, "--install", BUILD, "--prefix", self.folder / name)
        return self.folder / name

    def build_project(self, text, *options, source=CONSUMER, before_build=None):
        """Builds a CMake project in C alone, and returns its build folder."""
        project = Path(tempfile.mkdtemp(prefix="my project ", dir=self.folder))
        (project / "main.c").write_text(source)
        (project / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.20)\nproject(app C)\n{text}")
        run(CMAKE, "-S", project, "-B", project / "out", *options)
        if before_build:
            before_build(project / "out")
        run(CMAKE, "--build", project / "out")
        return project / "out"
