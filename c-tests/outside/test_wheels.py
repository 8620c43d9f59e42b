"""The Python package, installed outside the checkout from its sdist, its wheel and a git URL. See `make test-python`."""

import os
import re
import sys
import tarfile
import zipfile

from support import BUILD, SOURCE, VERSION, run
from test_packages import PackageTest, only

# Pythons that have the stable ABI, oldest first. The first builds the wheel, and each runs it.
PYTHONS = os.environ["APSORT_PYTHONS"].split()
PROGRAM = """import apsort, importlib.metadata
print(apsort.sort([3, -1, 2]), apsort.__version__, importlib.metadata.version("apsort"))
"""


class Wheels(PackageTest):
    def install_with(self, python, requirement):
        """Returns a new environment's Python, after pip has installed the package there and it has run."""
        environment = self.folder / f"environment {len(list(self.folder.iterdir()))}"
        run(python, "-m", "venv", "--without-pip", environment)
        self.pip(environment / "bin/python", "install", "--no-compile", requirement)
        self.assertEqual(run(environment / "bin/python", "-I", "-c", PROGRAM), f"[-1  2  3] {VERSION} {VERSION}\n")
        return environment / "bin/python"

    def pip(self, python, *arguments):
        """Cargo reuses the checkout's library, which it would otherwise compile for minutes. It still needs every source."""
        # A new clone's files would look changed.
        age = self.write(
            "age.cmake",
            'execute_process(COMMAND find .. -name *.rs -exec touch -t 200001010000 {} + WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}")',
        )
        definitions = f"APSORT_CARGO_TARGET_DIR={BUILD / 'cargo'};CMAKE_PROJECT_apsort_python_INCLUDE={age}"
        run(sys.executable, "-m", "pip", "--python", python, *arguments, SKBUILD_CMAKE_DEFINE=definitions)

    def test_the_sdist_builds_one_wheel_for_the_stable_abi(self):
        run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", self.folder, SOURCE)
        sdist = self.folder / f"apsort-{VERSION}.tar.gz"
        with tarfile.open(sdist) as archive:
            self.assertEqual([name for name in archive.getnames() if re.search("/(build|target|.venv)/", name)], [])
        self.pip(PYTHONS[0], "wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", self.folder, sdist)
        wheel = only(self.folder.glob(f"apsort-{VERSION}-cp312-abi3-*.whl"))
        with zipfile.ZipFile(wheel) as archive:
            files = {name for name in archive.namelist() if "dist-info" not in name}
            extension = archive.extract("apsort/_core.abi3.so", self.folder / "unpacked")
        own = {f"apsort/{path.name}" for path in (SOURCE / "python/apsort").iterdir() if path.is_file()}
        self.assertEqual(files, own | {"apsort/_core.abi3.so"})
        self.assertNotIn("apsort_", run("nm", "--dynamic", extension))
        for python in PYTHONS:
            installed = run(sys.executable, "-m", "pip", "--python", self.install_with(python, wheel), "freeze")
            self.assertEqual(re.findall(r"(?m)^\w+", installed), ["apsort", "numpy"])

    def test_a_git_url(self):
        self.install_with(sys.executable, f"git+{self.git_repository().as_uri()}")
