"""The archives of `make dist`, used from projects that have no Rust. `make test-dist` names the platforms."""

import hashlib
import os
import re
import shlex
import shutil
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from support import CONSUMER, CONSUMER_OUTPUT, ENVIRONMENT, SOURCE, VERSION, ScratchTest, attempt, code_blocks, run
from test_packages import EXPORTS, only

DIST = SOURCE / "build/dist"
PLATFORMS = os.environ["APSORT_PLATFORMS"].split()
# Beside the manual's program, the C suite's test of every call, threads included, is built with each library.
PROGRAMS = f"""foreach(name shared static)
  add_executable(${{name}} "{SOURCE}/c-tests/calls.c" "{SOURCE}/c-tests/oracle.c")
  target_link_libraries(${{name}} PRIVATE apsort::${{name}})
endforeach()
"""
APP = "add_executable(app main.c)\ntarget_link_libraries(app PRIVATE apsort::apsort)\n"


class Archive:
    """The tests that every platform has. A subclass names its platform, its compiler and how its programs start."""

    packages, launcher, suffix, more_cmake = (), (), "", ""

    def setUp(self):
        super().setUp()
        run(SOURCE / "scripts/install_packages.sh", "pkg-config", *self.packages)
        self.archive = DIST / f"apsort-{VERSION}-{self.platform}.tar.gz"
        run("tar", "-xf", self.archive, cwd=self.folder)
        self.prefix = only(self.folder.iterdir()).rename(self.folder / "moved prefix")
        self.compiler = self.find_compiler()
        self.hide_rust()

    def hide_rust(self):
        tools = self.folder / "tools"
        tools.mkdir()
        for program in Path("/usr/bin").iterdir():
            if not re.match("cargo|rust", program.name):
                (tools / program.name).symlink_to(program)
        self.enterContext(mock.patch.dict(ENVIRONMENT, PATH=str(tools), HOME=str(self.folder)))

    def zig(self, target):
        """Its cache holds the target's runtime, which takes a minute to compile, so that stays in the real home."""
        self.enterContext(mock.patch.dict(ENVIRONMENT, ZIG_GLOBAL_CACHE_DIR=str(Path.home() / ".cache/zig")))
        path = f"{Path(sys.executable).parent}:{ENVIRONMENT['PATH']}"
        return run(SOURCE / "scripts/zig_cc.sh", self.folder, target, PATH=path).strip()

    def execute(self, program, **variables):
        return run(*self.launcher, f"{program}{self.suffix}", **variables)

    def check_app(self, program, **variables):
        self.assertEqual(self.execute(program, **variables), CONSUMER_OUTPUT)

    def check_suite(self, program):
        self.execute(program)

    def build(self, text, *options):
        toolchain = [f"-DCMAKE_SYSTEM_NAME={self.system}", f"-DCMAKE_C_COMPILER={self.compiler}", "-DCMAKE_C_FLAGS=-O1"]
        return self.build_project(text, *toolchain, *options)

    def test_the_manual_s_fetch_content_with_the_published_checksum(self):
        checksum = only(re.findall(rf"(\w+)  {self.archive.name}\n", (DIST / "SHA256SUMS").read_text()))
        self.assertEqual(hashlib.sha256(self.archive.read_bytes()).hexdigest(), checksum)
        snippet = only(code for _, code, _ in code_blocks(SOURCE / "docs/installing.md") if "URL_HASH" in code)
        options = [f"-DAPSORT_URL={self.archive.as_uri()}", f"-DAPSORT_SHA256={checksum}"]
        built = self.build(snippet + PROGRAMS + self.more_cmake, *options)
        self.check_app(built / "app")
        self.check_suite(built / "shared")
        self.check_suite(built / "static")

    def test_add_subdirectory_from_a_folder_beside_the_program_s(self):
        vendor = self.write("vendor/CMakeLists.txt", f'add_subdirectory("{self.prefix}" apsort)\n').parent
        self.check_app(self.build(f'add_subdirectory("{vendor}" vendor)\n{APP}') / "app")

    def test_find_package(self):
        text = f"find_package(apsort {VERSION} EXACT CONFIG REQUIRED)\n{APP}"
        self.check_app(self.build(text, f"-DCMAKE_PREFIX_PATH={self.prefix}") / "app")

    def test_pkg_config(self):
        flags = shlex.split(
            run("pkg-config", "--cflags", "--libs", "apsort", PKG_CONFIG_PATH=self.prefix / "lib/pkgconfig")
        )
        run(self.compiler, self.write("main.c", CONSUMER), *flags, "-o", self.folder / f"app{self.suffix}")
        self.check_app(self.folder / "app", LD_LIBRARY_PATH=self.prefix / "lib")

    def test_no_text_names_the_checkout(self):
        self.assertEqual(attempt("grep", "-rIlF", SOURCE, self.prefix).stdout, "")


class Linux(Archive):
    system = "Linux"

    def test_glibc_2_17_is_enough(self):
        versions = re.findall(r"GLIBC_2\.(\d+)", run("readelf", "--version-info", self.prefix / "lib/libapsort.so"))
        self.assertLessEqual(max(map(int, versions)), 17)
        # The static library names no versions, so all of it is linked with that glibc's list of symbols.
        old = self.zig(self.platform.removeprefix("linux-") + "-linux-gnu.2.17")
        whole = [
            "-Wl,--whole-archive",
            self.prefix / "lib/libapsort.a",
            "-Wl,--no-whole-archive",
            "-Wl,--no-gc-sections",
        ]
        run(old, self.write("main.c", CONSUMER), f"-I{self.prefix / 'include'}", *whole, "-o", self.folder / "app")
        self.check_app(self.folder / "app")

    def test_only_the_header_s_functions_are_global(self):
        for flag, name in [("--dynamic", "libapsort.so"), ("--extern-only", "libapsort.a")]:
            symbols = run("llvm-nm", flag, "--defined-only", self.prefix / "lib" / name)
            self.assertEqual(set(re.findall(r"(?m)^\w+ \w (\S+)$", symbols)), EXPORTS)


def if_built(suite):
    return unittest.skipUnless(suite.platform in PLATFORMS, "not among the PLATFORMS")(suite)


@if_built
class LinuxOnX86(Linux, ScratchTest):
    platform = "linux-x86_64"

    def find_compiler(self):
        return "gcc"


@if_built
class LinuxOnArm(Linux, ScratchTest):
    platform, launcher = "linux-aarch64", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
    packages = ("gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user")

    def find_compiler(self):
        return "aarch64-linux-gnu-gcc"


@if_built
class Windows(Archive, ScratchTest):
    """Microsoft's compiler and runtime are not to be had here, so MinGW's stand in, under Wine."""

    platform, system, launcher, suffix = "windows-x86_64", "Windows", ["wine"], ".exe"
    packages = ("gcc-mingw-w64-x86-64-posix", "wine", "wine64")
    # The static library needs two symbols of Microsoft's runtime. MinGW has the stack probe under another name.
    more_cmake = """file(WRITE runtime.c "int _fltused;\\n__asm__(\\".globl __chkstk; __chkstk: jmp ___chkstk_ms\\");\\n")
target_sources(static PRIVATE runtime.c)
"""

    @classmethod
    def setUpClass(cls):
        home = cls.enterClassContext(tempfile.TemporaryDirectory())
        wine = {"WINEPREFIX": home, "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree=;mshtml="}
        cls.enterClassContext(mock.patch.dict(ENVIRONMENT, wine))
        cls.addClassCleanup(attempt, "wineserver", "--kill")

    def find_compiler(self):
        return "x86_64-w64-mingw32-gcc-posix"

    def execute(self, program, **_):
        shutil.copy(self.prefix / "bin/apsort.dll", program.parent)
        return super().execute(program)

    def test_the_static_library_suits_either_of_microsoft_s_runtimes(self):
        """/MT has no import for a function of the C library, and a default library would clash with one of the two."""
        library = self.prefix / "lib/apsort.lib"
        needed = set(re.findall(r" U (\S+)", run("llvm-nm", "--no-llvm-bc", "--undefined-only", library)))
        self.assertLessEqual({"malloc", "free", "__imp_CreateThread"}, needed)
        self.assertEqual([name for name in needed if re.match("__imp_[_a-z]", name)], [])
        self.assertNotRegex(run("llvm-readobj", "--coff-directives", library), "(?i)defaultlib|failifmismatch")

    def test_the_dll_needs_only_windows(self):
        tables = run("llvm-readobj", "--coff-imports", "--coff-exports", self.prefix / "bin/apsort.dll")
        names = set(re.findall(r"(?m)^  Name: (\S+)", tables))
        self.assertEqual({name for name in names if not name.startswith("api-ms-win-crt-")}, EXPORTS | {"KERNEL32.dll"})


@if_built
class MacOs(Archive, ScratchTest):
    """Its programs are linked, and cannot run here."""

    platform, system = "macos-aarch64", "Darwin"

    def find_compiler(self):
        return self.zig("aarch64-macos.11.0")

    def build(self, text, *options):
        return super().build(text, "-DCMAKE_INSTALL_NAME_TOOL=true", *options)

    def check_app(self, program, **_):
        self.assertIn("@rpath/libapsort.0.dylib", run("llvm-objdump", "--macho", "--dylibs-used", program))

    def check_suite(self, program):
        self.assertIn(f" {'T' if program.name == 'static' else 'U'} _apsort_sort\n", run("llvm-nm", program))

    def test_the_static_library_brings_none_of_rust_s_helper_functions(self):
        symbols = run("llvm-nm", "--no-llvm-bc", "--extern-only", "--defined-only", self.prefix / "lib/libapsort.a")
        self.assertEqual(set(re.findall(r"(?m)^\w+ \w _(\S+)$", symbols)), EXPORTS)

    def test_the_shared_library_is_signed_and_needs_only_the_system(self):
        """macOS on Arm loads no code without a signature."""
        library = self.prefix / "lib/libapsort.dylib"
        self.assertIn("LC_CODE_SIGNATURE", run("llvm-objdump", "--macho", "--private-headers", library))
        used = re.findall(r"\t(\S+)", run("llvm-objdump", "--macho", "--dylibs-used", library))
        self.assertEqual(used, ["@rpath/libapsort.0.dylib", "/usr/lib/libSystem.B.dylib"])
        self.assertEqual(set(re.findall(r" T _(\S+)", run("llvm-nm", "--extern-only", library))), EXPORTS)
