"""The build follows the C toolchain that it is given, or says why it cannot."""

import os
import shutil

from support import CARGO, CMAKE, ENVIRONMENT, SOURCE, attempt, needs, run
from test_packages import FIND_PACKAGE, REUSE_CARGO_OUTPUT, PackageTest, only


class Toolchains(PackageTest):
    def configure(self, *options, **variables):
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        result = attempt(CMAKE, "-S", SOURCE, "-B", self.folder / "out", "-DBUILD_TESTING=OFF", *options, **variables)
        return result.returncode, " ".join((result.stdout + result.stderr).split())

    def build_and_install(self, *options, **variables):
        status, output = self.configure(REUSE_CARGO_OUTPUT, *options, **variables)
        self.assertEqual(status, 0, output)
        shutil.rmtree(self.folder / "prefix", ignore_errors=True)
        run(CMAKE, "--build", self.folder / "out", **variables)
        run(CMAKE, "--install", self.folder / "out", "--prefix", self.folder / "prefix")
        return self.folder / "prefix"

    @needs("clang", "ld.lld", "ld.gold")
    def test_other_linkers(self):
        self.check_prefix(self.build_and_install(CC="clang", LDFLAGS="-fuse-ld=lld"))
        self.check_prefix(self.build_and_install(LDFLAGS="-fuse-ld=gold"))

    def test_linker_flags_reach_the_shared_library(self):
        prefix = self.build_and_install(LDFLAGS="-Wl,--build-id=0xfeedface")
        self.assertIn("feedface", run("readelf", "--notes", only(prefix.rglob("libapsort.so"))))

    def test_either_library_alone(self):
        app = f"{FIND_PACKAGE}add_executable(app main.c)\ntarget_link_libraries(app PRIVATE apsort::apsort)\n"
        for left_out, pattern in [("SHARED", "*.so*"), ("STATIC", "*.a")]:
            prefix = self.build_and_install(f"-DAPSORT_BUILD_{left_out}=OFF")
            self.assertEqual(list(prefix.rglob(pattern)), [])
            self.check_program(self.build_project(app, f"-DCMAKE_PREFIX_PATH={prefix}") / "app", left_out == "STATIC")

    @needs("clang")
    def test_the_rust_target_is_that_of_the_c_compiler(self):
        # With no C library for these targets there is nothing to link, nor any sign of which one it is.
        unlinked = "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"
        for options, expected in [
            (["-DCMAKE_C_FLAGS=-m32"], "i686-unknown-linux-gnu|cannot be told"),
            (["-DCMAKE_C_COMPILER_TARGET=aarch64-linux-gnu"], "aarch64-unknown-linux-gnu|cannot be told"),
            (["-DCMAKE_C_COMPILER_TARGET=mips-none-elf"], "cannot be told.*APSORT_RUST_TARGET"),
        ]:
            self.assertRegex(self.configure(unlinked, *options, CC="clang")[1], expected)

    def test_a_cargo_that_is_not_on_the_path(self):
        folders = [folder for folder in ENVIRONMENT["PATH"].split(os.pathsep) if not shutil.which("rustc", path=folder)]
        tools = self.folder / "tools"
        tools.mkdir()
        for program in os.listdir("/usr/bin"):
            if program not in ["rustc", "cargo"]:
                (tools / program).symlink_to(f"/usr/bin/{program}")
        self.check_prefix(
            self.build_and_install(f"-DAPSORT_CARGO={CARGO}", PATH=os.pathsep.join([*folders, str(tools)]))
        )

    @needs("git")
    def test_the_source_archive_needs_no_network(self):
        archive = run(self.git_repository() / "scripts/source_archive.sh", self.folder / "packed").strip()
        shutil.unpack_archive(archive, self.folder / "unpacked")
        offline = {"CARGO_HOME": self.folder / "no crates", "CARGO_NET_OFFLINE": "true"}
        # Compiling the library once more would take minutes, so this stops when Cargo has got as far as that.
        run(CMAKE, "-S", only((self.folder / "unpacked").iterdir()), "-B", self.folder / "out", "-DBUILD_TESTING=OFF")
        wrapper = self.write(
            "wrapper", '#!/bin/sh\ncase "$*" in *c_library*) echo reached apsort >&2; exit 1; esac\nexec "$@"\n'
        )
        wrapper.chmod(0o755)
        result = attempt(CMAKE, "--build", self.folder / "out", RUSTC_WORKSPACE_WRAPPER=wrapper, **offline)
        self.assertIn("reached apsort", result.stderr)


class Mpi(PackageTest):
    """APSORT_MPI picks one of several, by the suffix of its programs, such as ".openmpi"."""

    suffix = os.environ.get("APSORT_MPI", "")

    def build_app(self, preamble, *options):
        text = f"""{preamble}
add_executable(app "{SOURCE}/c-tests/mpi.c" "{SOURCE}/c-tests/oracle.c")
target_compile_options(app PRIVATE -O1 -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(app PRIVATE apsort::mpi)
"""
        return self.build_project(text, f"-DMPI_EXECUTABLE_SUFFIX={self.suffix}", *options) / "app"

    def launch(self, ranks, *command):
        return attempt("timeout", 240, f"mpiexec{self.suffix}", "-n", ranks, *command)

    @needs("mpiexec")
    def test_from_an_installed_package(self):
        app = self.build_app(
            "find_package(apsort CONFIG REQUIRED COMPONENTS mpi)", f"-DCMAKE_PREFIX_PATH={self.install()}"
        )
        for ranks in [1, 2, 3, 8]:
            with self.subTest(ranks=ranks):
                result = self.launch(ranks, app)
                self.assertEqual(result.returncode, 0, result.stderr)
        result = self.launch(2, app, "failing")
        self.assertNotIn(result.returncode, [0, 124])
        self.assertNotIn("returned", result.stdout)

    @needs("mpiexec")
    def test_from_a_subdirectory(self):
        app = self.build_app(f'add_subdirectory("{SOURCE}" apsort-build)', REUSE_CARGO_OUTPUT)
        self.assertEqual(self.launch(1, app).returncode, 0)

    @needs("mpicxx")
    def test_the_header_is_cpp_too(self):
        # Open MPI's own C++ bindings do not compile without warnings.
        flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-DOMPI_SKIP_MPICXX"]
        run(
            f"mpicxx{self.suffix}",
            *flags,
            f"-I{SOURCE / 'include'}",
            self.write("use.cpp", "#include <apsort_mpi.h>\n"),
        )
