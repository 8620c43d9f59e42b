"""The headers compile cleanly, and a misuse of the C++ one is a readable error."""

import re

from support import BUILD, SOURCE, WARNINGS, ScratchTest, attempt, needs, run

MISUSES = {
    "std::vector<std::wstring> v; apsort::sort(v);": "a key must be",
    "std::vector<Row> v; apsort::sort(v, apsort::c_string(&Row::id));": "c_string takes",
    "std::vector<Row> v; apsort::sort(v, [](int id) { return id; });": "cannot be called with an element",
    "std::vector<int> k; std::vector<std::string> v; apsort::sort_by_key(k, v);": "trivially copyable",
    "std::vector<Row> v; apsort::sort(v);": "name the key",
    "std::vector<Row> v; apsort::sort(v, &Row::name);": "c_string",
    "std::vector<long double> v; apsort::sort(v);": "a key must be",
    "std::vector<int> v; apsort::sort(v, &Row::id);": "a member of the range's elements",
    "const std::vector<int> v; apsort::sort(v);": "a const range",
    "std::list<int> v; apsort::sort(v);": "random access",
    "std::list<int> v; apsort::sort(v.begin(), v.end());": "random access",
    "std::vector<bool> v; apsort::partial_sort(v.begin(), v.end(), v.end());": "random access",
    "std::vector<int> v; apsort::sort(v.begin(), v.end(), [](auto a, auto b) { return a < b; });": "pass the key",
    "std::vector<std::pair<int, Row>> v; apsort::sort(v);": "name the key",
    "std::vector<int> v; apsort::sort(v, [](int) { return Row(); });": "a key must be",
    "std::vector<int> v, w; apsort::sort(v, w);": "take columns",
    "std::vector<int> v; (void)apsort::argsort<short>(v);": "an index must be",
    "struct Guarded { int id; std::mutex lock; } v[2]; apsort::sort(v, &Guarded::id);": "cannot be moved",
}
PRELUDE = """#include <apsort.hpp>
#include <list>
#include <mutex>
#include <string>
struct Row { int id; const char *name; };
"""
CHECK_ONLY = ["-fsyntax-only", f"-I{SOURCE / 'include'}"]


class Headers(ScratchTest):
    def test_each_header_stands_alone_without_warnings(self):
        strict = [*CHECK_ONLY, *WARNINGS, "-Wconversion", "-Wshadow"]
        for standard in ["c99", "c11"]:
            run("cc", f"-std={standard}", *strict, self.write("c.c", "#include <apsort.h>\n"))
            run("cc", f"-std={standard}", *strict, self.write("arrow.c", "#include <apsort_arrow.h>\n"))
            openmp = self.write("openmp.c", "#include <apsort_openmp.h>\n")
            run("cc", f"-std={standard}", "-fopenmp", *strict, openmp)
        self.assertIn("needs OpenMP", attempt("cc", *CHECK_ONLY, openmp).stderr)
        run("c++", "-std=c++11", *strict, self.write("c.cpp", "#include <apsort.h>\n"))
        use = self.write("use.cpp", "#include <apsort.hpp>\nint main() { int k[] = {1}; apsort::sort(k); }\n")
        run("c++", "-std=c++17", "-fno-exceptions", *strict, use)

    @needs("clang++")
    def test_the_cpp_forms_compile_everywhere(self):
        strict = [*CHECK_ONLY, *WARNINGS, "-Wshadow", "-fno-exceptions", SOURCE / "c-tests/cpp_std.cpp"]
        for compiler, standard in [("c++", 17), ("clang++", 17), ("clang++", 20)]:
            run(compiler, f"-std=c++{standard}", *strict)

    def test_a_misuse_is_one_error_that_names_it(self):
        for misuse, message in MISUSES.items():
            with self.subTest(misuse):
                source = self.write("bad.cpp", f"{PRELUDE}int main() {{ {misuse} }}\n")
                output = attempt("c++", "-std=c++17", *CHECK_ONLY, source).stderr
                [error] = [line for line in output.splitlines() if "error:" in line]
                self.assertRegex(error, f"apsort: .*{message}")

    def test_the_report_of_a_misuse_names_the_type(self):
        source = self.write("bad.cpp", f"{PRELUDE}int main() {{ Row v[1]; apsort::sort(v); }}\n")
        self.assertIn("is_usable<Row>", attempt("c++", "-std=c++17", *CHECK_ONLY, source).stderr)

    @needs("clang++")
    def test_two_arrays_get_a_warning(self):
        source = self.write("slip.cpp", "#include <apsort.hpp>\nint k[3], v[3];\nint main() { apsort::sort(k, v); }\n")
        for compiler in ["c++", "clang++"]:
            # CMake names the package's headers as the system's, which silences warnings within them.
            result = attempt(compiler, "-std=c++17", "-fsyntax-only", "-isystem", SOURCE / "include", source)
            self.assertEqual(result.returncode, 0, result.stderr)
            self.assertRegex(result.stderr, "warning: .*sort_by_key")

    def test_no_function_of_the_program_is_taken_for_the_header_s(self):
        text = "".join(path.read_text() for path in (SOURCE / "include/apsort").iterdir())
        names = set(re.findall(r"(?m)^(?!template|using|struct|static_assert)\w[^=(\n]*?[ &*](\w+)\(", text))
        self.assertLessEqual({"span_of", "column_of"}, names)
        # Lookup by argument type finds these, and each is a better match than any of the header's.
        rivals = "".join(f"template <class... T> void {name}(T &&...) = delete;\n" for name in names)
        tests = (SOURCE / "c-tests/cpp_std.cpp").read_text().replace("namespace {\n", f"namespace {{\n{rivals}", 1)
        run("c++", "-std=c++17", *CHECK_ONLY, f"-I{SOURCE / 'c-tests'}", self.write("rivals.cpp", tests))

    def test_under_the_sanitizers(self):
        flags = ["-std=c++20", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-I{SOURCE / 'include'}"]
        for name in ["cpp_edges", "cpp_keys"]:
            run("c++", *flags, SOURCE / f"c-tests/{name}.cpp", BUILD / "lib/libapsort.a", "-o", self.folder / name)
            run(self.folder / name)
