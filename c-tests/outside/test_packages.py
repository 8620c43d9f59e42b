"""Each way to get apsort into a program, tried outside the checkout."""

import os
import platform
import re
import shlex
import shutil
import unittest

from support import (
    BUILD,
    CARGO,
    CMAKE,
    CONSUMER,
    CONSUMER_OUTPUT,
    SOURCE,
    ScratchTest,
    attempt,
    code_blocks,
    needs,
    run,
)

DECLARATIONS = "".join((SOURCE / "include" / name).read_text() for name in ["apsort.h", "apsort_arrow.h"])
EXPORTS = set(re.findall(r"^\w.*\b(apsort_\w+)\(", DECLARATIONS, re.MULTILINE))
REUSE_CARGO_OUTPUT = f"-DAPSORT_CARGO_TARGET_DIR={BUILD / 'cargo'}"
ONE_PROGRAM_FOR_EACH_TARGET = """foreach(name apsort shared static)
  add_executable(${name} main.c)
  target_link_libraries(${name} PRIVATE apsort::${name})
endforeach()
"""
FIND_PACKAGE = "find_package(apsort 0.1 CONFIG REQUIRED)\nfind_package(apsort CONFIG REQUIRED)\n"


def only(paths):
    [path] = paths
    return path


class PackageTest(ScratchTest):
    def check_program(self, program, is_shared, **variables):
        self.assertEqual(run(program, **variables), CONSUMER_OUTPUT)
        self.assertEqual("[libapsort.so.0]" in run("readelf", "--dynamic", program), is_shared)

    def check_targets(self, preamble, *options):
        built = self.build_project(preamble + ONE_PROGRAM_FOR_EACH_TARGET, *options)
        self.check_program(built / "shared", True)
        self.check_program(built / "static", False)
        self.check_program(built / "apsort", "-DBUILD_SHARED_LIBS=OFF" not in options)

    def check_prefix(self, prefix, *options):
        self.check_targets(FIND_PACKAGE, f"-DCMAKE_PREFIX_PATH={prefix}", *options)

    def check_pkg_config(self, prefix):
        folder, program = only(prefix.rglob("apsort.pc")).parent, self.folder / "program"
        for static in [[], ["--static"]]:
            flags = shlex.split(run("pkg-config", *static, "--cflags", "--libs", "apsort", PKG_CONFIG_PATH=folder))
            run("cc", self.write("main.c", CONSUMER), *(["-static"] if static else []), *flags, "-o", program)
            self.check_program(program, not static, LD_LIBRARY_PATH=folder.parent)

    def git_repository(self):
        source = self.copy_source()
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for command in [["init", "--initial-branch=main"], ["add", "."], [*identity, "commit", "-m", "Copy"]]:
            run("git", *command, cwd=source)
        return source


class Installed(PackageTest):
    @needs("ninja", "pkg-config")
    def test_a_moved_prefix_with_a_space(self):
        prefix = self.install().rename(self.folder / "moved prefix")
        self.check_prefix(prefix, "-GUnix Makefiles")
        self.check_prefix(prefix, "-GNinja", "-DBUILD_SHARED_LIBS=OFF")
        self.check_pkg_config(prefix)

    def test_a_newer_version_is_not_found(self):
        text = 'find_package(apsort 999 CONFIG)\nfile(WRITE ${CMAKE_BINARY_DIR}/found "${apsort_FOUND}")\n'
        built = self.build_project(text, f"-DCMAKE_PREFIX_PATH={self.install()}")
        self.assertEqual((built / "found").read_text(), "0")

    def test_destdir(self):
        run(CMAKE, "--install", BUILD, "--prefix", self.folder / "final", DESTDIR=self.folder / "stage")
        self.assertFalse((self.folder / "final").exists())
        self.check_prefix(only((self.folder / "stage").rglob("final")))

    @needs("ninja", "pkg-config")
    def test_an_absolute_libdir_from_a_source_path_with_a_space(self):
        source, built, libraries = self.copy_source("the source"), self.folder / "the build", self.folder / "other"
        before = sorted(source.rglob("*"))
        places = [f"-DCMAKE_INSTALL_PREFIX={self.folder / 'a prefix'}", f"-DCMAKE_INSTALL_LIBDIR={libraries / 'lib'}"]
        run(CMAKE, "-S", source, "-B", built, "-GNinja", "-DBUILD_TESTING=OFF", REUSE_CARGO_OUTPUT, *places)
        run(CMAKE, "--build", built, "--target", "install")
        self.assertEqual(sorted(source.rglob("*")), before)
        self.check_prefix(libraries)
        self.check_pkg_config(libraries)

    @needs("dpkg")
    def test_binary_packages(self):
        run(CMAKE.with_name("cpack"), "-G", "TGZ;DEB", "-B", self.folder, cwd=BUILD)
        shutil.rmtree(self.folder / "_CPack_Packages")
        run("tar", "-xf", only(self.folder.glob("*.tar.gz")), cwd=self.folder)
        self.check_prefix(only(self.folder.glob("apsort-*/include")).parent)
        package = only(self.folder.glob("*.deb"))
        self.assertNotRegex(run("dpkg", "--field", package, "Depends"), "rust|cargo")
        self.assertRegex(run("dpkg", "--field", package, "Depends"), r"libc6 \(>= ")
        run("dpkg", "--extract", package, self.folder / "root")
        self.check_prefix(self.folder / "root/usr")


class Libraries(PackageTest):
    def test_only_the_header_s_functions_are_global(self):
        for flag, name in [("--dynamic", "libapsort.so"), ("--extern-only", "libapsort.a")]:
            symbols = run("nm", flag, "--defined-only", BUILD / "lib" / name)
            self.assertEqual(set(re.findall(r"^\w+ \w (\S+)$", symbols, re.MULTILINE)), EXPORTS)

    def test_the_stripped_library_is_at_most_three_mebibytes(self):
        run("strip", "-o", self.folder / "stripped", BUILD / "lib/libapsort.so")
        self.assertLessEqual((self.folder / "stripped").stat().st_size, 3 << 20)

    @needs("pkg-config")
    def test_a_program_that_sorts_one_type_is_small(self):
        prefix, source = self.install(), CONSUMER.replace("int32_t", "uint32_t").replace("i32", "u32")
        text = f"{FIND_PACKAGE}add_executable(app main.c)\ntarget_link_libraries(app PRIVATE apsort::static)\n"
        programs = [
            self.build_project(text, f"-DCMAKE_PREFIX_PATH={prefix}", source=source) / "app",
            self.folder / "app",
        ]
        for shared in prefix.rglob("libapsort.so*"):
            shared.unlink()
        folder = only(prefix.rglob("apsort.pc")).parent
        flags = shlex.split(run("pkg-config", "--static", "--cflags", "--libs", "apsort", PKG_CONFIG_PATH=folder))
        run("cc", self.write("main.c", source), *flags, "-o", programs[1])
        for program in programs:
            self.assertEqual(run(program), "2 3 -1\n")
            self.assertNotRegex(run("nm", program), "Satellite|Keyed|source5piece")
            run("strip", program)
            self.assertLessEqual(program.stat().st_size, 400_000)

    def test_a_vector_of_ints_links_only_their_sort(self):
        text = (
            "#include <apsort.hpp>\nint main(int n, char **) { std::vector<int> v(n); apsort::sort(v); return v[0]; }"
        )
        libraries = [f"-I{SOURCE / 'include'}", BUILD / "lib/libapsort.a", "-pthread", "-Wl,--gc-sections"]
        for level in ["-O0", "-O2"]:
            run("c++", "-std=c++17", level, "-s", self.write("main.cpp", text), *libraries, "-o", self.folder / "app")
            run(self.folder / "app")
            self.assertLessEqual((self.folder / "app").stat().st_size, 450_000)

    @unittest.skipUnless(platform.machine() == "x86_64", "for x86-64")
    def test_only_one_function_needs_more_than_x86_64_v4(self):
        """That one is called after a test for VBMI2. The assembler knows which instructions are later ones."""
        functions = run("objdump", "--disassemble", "--no-show-raw-insn", BUILD / "lib/libapsort.so").split("\n\n")
        found = [dict(re.findall(r"\t((?:v|k|gf|sha[12]|aes|pclm|ad[co]x|rd)\w*) ([^#\n]*)", it)) for it in functions]
        examples = {name: operands for instructions in found for name, operands in instructions.items()}
        source = self.write("all.s", "".join(f"{name} {operands}\n" for name, operands in examples.items()))
        level = "-march=generic64+avx2+fma+f16c+avx512f+avx512bw+avx512cd+avx512dq+avx512vl"
        errors = attempt("as", level, source, "-o", self.folder / "all.o", LC_ALL="C").stderr
        self.assertEqual(re.findall(r"Error: (\S+)", errors), ["`vpcompressb'"])
        self.assertEqual(sum("vpcompressb" in instructions for instructions in found), 1)

    def test_only_the_c_library_is_needed(self):
        needed = re.findall(r"NEEDED.*\[(.*?)\.so", run("readelf", "--dynamic", BUILD / "lib/libapsort.so"))
        self.assertEqual(set(needed) - {"libpthread"}, {"libc"})
        archive = ["-Wl,--whole-archive", BUILD / "lib/libapsort.a", "-Wl,--no-whole-archive", "-pthread"]
        command = ["cc", "-static", self.write("main.c", CONSUMER), f"-I{SOURCE / 'include'}", *archive]
        result = attempt(*command, "-o", self.folder / "app")
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertNotRegex(run("nm", "--undefined-only", BUILD / "lib/libapsort.a"), "_Unwind|rust_")

    def test_beside_another_rust_archive(self):
        rust = """#[no_mangle] pub extern "C" fn other() -> bool {
            std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err() }"""
        other, ours = self.folder / "libother.a", BUILD / "lib/libapsort.a"
        run("rustc", "--crate-type=staticlib", "-Clto", "-O", self.write("other.rs", rust), "-o", other)
        main = self.write("main.c", "_Bool other(void);\n" + CONSUMER.replace("return", "return !other() ||"))
        for archives in [(ours, other), (other, ours)]:
            run("cc", main, f"-I{SOURCE / 'include'}", *archives, "-lpthread", "-ldl", "-o", self.folder / "both")
            self.check_program(self.folder / "both", False)


class FromSource(PackageTest):
    def test_add_subdirectory(self):
        preamble = f'add_subdirectory("{SOURCE}" apsort-build)\n'
        self.check_targets(preamble, REUSE_CARGO_OUTPUT, "-DBUILD_SHARED_LIBS=OFF")

    @needs("git")
    def test_fetch_content_leaves_the_parent_alone(self):
        snippet = only(code for _, code, _ in code_blocks(SOURCE / "docs/installing.md") if "GIT_REPOSITORY" in code)

        def age_the_clone(built):
            """It has the checkout's contents, so Cargo may as well reuse what it has built of those."""
            for path in (built / "_deps/apsort-src").rglob("*.rs"):
                os.utime(path, (1, 1))

        url = f"-DAPSORT_URL={self.git_repository().as_uri()}"
        built = self.build_project("include(CTest)\n" + snippet, url, REUSE_CARGO_OUTPUT, before_build=age_the_clone)
        self.check_program(built / "app", True)
        self.assertIn("Total Tests: 0", run(CMAKE.with_name("ctest"), "--show-only", cwd=built))
        cache = (built / "CMakeCache.txt").read_text()
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", cache)
        leaks = (
            r"(?m)^(CMAKE_CXX_COMPILER:|MPI_|BUILD_SHARED_LIBS|CPACK_|CMAKE_INSTALL_LIBDIR|CMAKE_PROJECT_VERSION:.*=.)"
        )
        self.assertEqual(re.findall(leaks, cache), [])
        self.assertEqual(run("git", "status", "--porcelain", "--ignored", cwd=built / "_deps/apsort-src"), "")

    @needs("git")
    def test_the_crate_from_git_and_from_cargo_package(self):
        source, target = self.git_repository(), BUILD / "crate-users"
        run(CARGO, "package", "--package=apsort", "--no-verify", "--target-dir", self.folder / "packed", cwd=source)
        crate = only((self.folder / "packed/package").glob("*.crate"))
        run("tar", "-xf", crate, cwd=self.folder)
        self.write("user/src/main.rs", (SOURCE / "c-tests/outside/unoptimised.rs").read_text())
        for command, origin in [
            ("check", f'git = "{source.as_uri()}"'),
            ("build", f'path = "{self.folder / crate.stem}"'),
        ]:
            package = '[package]\nname = "user"\nedition = "2021"\n[profile.dev]\ndebug = false\n'
            self.write("user/Cargo.toml", f"{package}[dependencies]\napsort = {{ {origin} }}\n")
            run(CARGO, command, "--target-dir", target, cwd=self.folder / "user")
        for isa in ["avx512", "avx2", "scalar"]:
            self.assertEqual(run(target / "debug/user", APSORT_ISA=isa), "sorted\n")

    def test_a_missing_or_old_cargo_says_what_to_install(self):
        old = self.write("old-cargo", "#!/bin/sh\necho 'cargo 1.63.0'\n")
        old.chmod(0o755)
        for cargo, cause in [(self.folder / "missing", "no working cargo"), (old, "1.63.0, which is too old")]:
            result = attempt(CMAKE, "-S", SOURCE, "-B", self.folder / "out", f"-DAPSORT_CARGO={cargo}")
            self.assertNotEqual(result.returncode, 0)
            self.assertRegex(" ".join(result.stderr.split()), f"{cause}.*Install Rust 1")
