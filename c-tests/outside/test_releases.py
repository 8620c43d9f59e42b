"""Each release's own tests and examples against today's library."""

import json
import re
import shutil
import sys
import unittest

from support import BUILD, CARGO, CMAKE, ENVIRONMENT, SOURCE, ScratchTest, attempt, needs, run

RELEASES = re.findall(r"(?m)^\w+", (SOURCE / "c-tests/releases.txt").read_text())
# Stands in for the release's top CMakeLists.txt. Tests that drive its build system are left out.
PROJECT = """cmake_minimum_required(VERSION 3.20)
project(released C CXX)
find_package(apsort CONFIG REQUIRED OPTIONAL_COMPONENTS mpi)
set(CMAKE_DISABLE_FIND_PACKAGE_Python3 ON)
set(CMAKE_C_STANDARD 99)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)
enable_testing()
add_subdirectory(examples)
add_subdirectory(c-tests)
"""


def with_version_of(header, other):
    """One excuse: a test that the header's version is the library's."""
    lines = r"(?:#define APSORT_VERSION_\w+ \d+\n)+"
    return re.sub(lines, re.search(lines, other)[0], header)


def with_what_is_new(text):
    """The others: tests that a call is refused which now works, and that a call starts its threads several times."""
    reading_call = r"(REFUSED\(apsort_(table_)?(partial_)?(argsort|groups)\(.*, status\);)"
    text = re.sub(reading_call, r"if (status != APSORT_ERR_OVERLAP) \1", text)
    text = re.sub(r"REFUSED\(apsort_argsort\(.*&watched\), APSORT_ERR_OPTION\);", "", text)
    return text.replace("wanted >= (int)options.threads", "wanted >= (int)options.threads - 1")


def with_new_fields(text):
    """Today's headers have given some reserved words a name, which a test that pins or sets those cannot know."""
    text = re.sub(r"(?m)^ *(FIELD|BAD_\w+)\(.*\breserved\b.*\n", "", text)
    return re.sub(r"(apsort_table table = \{&?\w+,.*), \{0\}\};", r"\1, 0, {0}};", text)


def with_what_has_changed(text):
    """What CHANGELOG.md says of the C++ header: a stable call needs a char[N] marked, the zeros are equal in every
    call, and two arrays no longer compile."""
    text = text.replace("b.name, 3) < 0; }, &Row::name);", "b.name, 3) < 0; }, apsort::bytes(&Row::name));")
    text = text.replace("std::isnan(v[0]) && std::signbit(v[1])", "std::isnan(v[0]) && !std::signbit(v[1])")
    for test in ["test_which_calls_tell_the_zeros_apart", "test_two_arrays"]:
        text = re.sub(rf"(?ms)^void {test}\(\) {{$.*?^}}$", f"void {test}() {{}}", text)
    return text


class Releases(ScratchTest):
    def check_out(self, release):
        archive, folder = self.folder / f"{release}.tar", self.folder / release
        if attempt("git", "archive", "-o", archive, release, cwd=SOURCE).returncode != 0:
            self.assertNotIn("APSORT_NO_SKIPS", ENVIRONMENT, f"this checkout lacks the commit {release}")
            raise unittest.SkipTest(f"needs the commit {release}")
        shutil.unpack_archive(archive, folder)
        return folder

    def run_c_tests(self, with_released_headers):
        self.assertTrue(RELEASES)
        compiled = set()
        for release in RELEASES:
            source, prefix = self.check_out(release), self.install(f"prefix-{release}")
            for header in (source / "include").rglob("*.h*") if with_released_headers else []:
                installed = prefix / header.relative_to(source)
                text = header.read_text()
                installed.write_text(
                    with_version_of(text, installed.read_text()) if header.name == "apsort.h" else text
                )
            for test in (source / "c-tests").glob("*.c"):
                text = with_what_is_new(test.read_text())
                test.write_text(text if with_released_headers else with_new_fields(text))
            # C++ is slow to compile, so each test is built for one standard, and once for each header.
            listing = source / "c-tests/CMakeLists.txt"
            listing.write_text(listing.read_text().replace("IN ITEMS 17 20", "IN ITEMS 17"))
            for test in [] if with_released_headers else (source / "c-tests").glob("*.cpp"):
                text = test.read_text()
                test.write_text("int main() {}\n" if text in compiled else with_what_has_changed(text))
                compiled.add(text)
            (source / "CMakeLists.txt").write_text(PROJECT)
            run(CMAKE, "-S", source, "-B", source / "out", f"-DCMAKE_PREFIX_PATH={prefix}")
            run(CMAKE, "--build", source / "out", "--parallel", 2)
            run(CMAKE.with_name("ctest"), "--no-tests=error", "--output-on-failure", cwd=source / "out")
            examples = [sys.executable, "-B", "-m", "unittest", "test_examples"]
            run(*examples, cwd=source / "c-tests/outside", APSORT_BUILD=source / "out")
            if not with_released_headers:
                # Today's examples take the released ones' arguments, and print the same. As CHANGELOG.md says,
                # a reader that has the file open sees the sorted records only with --in-place.
                tests = source / "c-tests/outside/test_examples.py"
                call = '[self.program, {}path, "16"'
                tests.write_text(tests.read_text().replace(call.format(""), call.format('"--in-place", ')))
                run(*examples, cwd=source / "c-tests/outside", APSORT_BUILD=BUILD)

    @needs("git")
    def test_c_and_cpp_rebuilt(self):
        self.run_c_tests(with_released_headers=False)

    @needs("git")
    def test_c_and_cpp_with_the_released_headers(self):
        self.run_c_tests(with_released_headers=True)

    @needs("git")
    def test_rust(self):
        """The tests of the Rust interface and the examples in its documentation."""
        # This is the build that `make test` has for its own suite.
        build = "test --no-run --test=suite --package=apsort --profile=checked --features=trace --message-format=json"
        built = run(CARGO, *build.split(), cwd=SOURCE).splitlines()
        files = [name for line in built for name in json.loads(line).get("filenames", [])]
        crates = {
            name: next(f for f in files if re.search(rf"/lib{name}(-\w+)?\.rlib", f)) for name in ["apsort", "libc"]
        }
        folders = {name.rpartition("/")[0] for name in files}
        flags = ["--edition=2024", *(f"-Ldependency={folder}" for folder in folders)]
        flags += [f"--extern={name}={path}" for name, path in crates.items()]
        for release in RELEASES:
            source = self.check_out(release)
            main = source / "tests/suite/main.rs"
            main.write_text(re.sub(r"(?m)^mod (?!support|memory|rust_api)\w+;", "", main.read_text()))
            # Only its counting allocator is needed.
            memory = source / "tests/suite/memory.rs"
            memory.write_text(memory.read_text().partition("#[test]")[0])
            run("rustc", "--test", "-Awarnings", *flags, main, "-o", source / "suite")
            self.assertRegex(run(source / "suite", "rust_api::"), r"ok\. [1-9]\d* passed")

            pages = [source / "src/lib.rs", *(source / "src/api").rglob("*.rs")]
            comments = re.findall(r"(?m)^\s*//[/!] ?(.*)$", "".join(page.read_text() for page in pages))
            examples = self.write("examples.md", "\n".join(comments) + (source / "docs/api.md").read_text())
            self.assertRegex(run("rustdoc", "--test", *flags, examples), r"ok\. [1-9]\d* passed")
