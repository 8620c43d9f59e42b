"""The headers compile cleanly, and a misuse of the C++ one is a readable error."""

from support import SOURCE, WARNINGS, ScratchTest, attempt, needs, run

MISUSES = {
    "std::vector<std::string> v; apsort::sort(v);": "trivially copyable",
    "std::vector<int> k; std::vector<std::string> v; apsort::sort_by_key(k, v);": "trivially copyable",
    "std::vector<Row> v; apsort::sort(v);": "name the key",
    "std::vector<Row> v; apsort::sort(v, &Row::name);": "a key must be",
    "std::vector<long double> v; apsort::sort(v);": "a key must be",
    "std::vector<int> v; apsort::sort(v, &Row::id);": "a member of the range's elements",
    "const std::vector<int> v; apsort::sort(v);": "a const range",
    "std::list<int> v; apsort::sort(v);": "contiguous",
    "std::list<int> v; apsort::sort(v.begin(), v.end());": "contiguous",
    "std::vector<int> v; apsort::partial_sort(v.rbegin(), v.rend(), v.rend());": "contiguous",
    "std::vector<int> v; apsort::sort(v.begin(), v.end(), [](auto a, auto b) { return a < b; });": "pass the key",
    "std::vector<std::pair<int, std::string>> v; apsort::sort(v);": "name the key",
    "std::vector<int> v; apsort::sort(v, [](int) { return std::string(); });": "a key must be",
    "std::vector<int> v, w; apsort::sort(v, w);": "take columns",
    "std::vector<int> v; (void)apsort::argsort<short>(v);": "an index must be",
}
PRELUDE = """#include <apsort.hpp>
#include <list>
#include <string>
struct Row { int id; const char *name; };
"""
CHECK_ONLY = ["-fsyntax-only", f"-I{SOURCE / 'include'}"]


class Headers(ScratchTest):
    def test_each_header_stands_alone_without_warnings(self):
        strict = [*CHECK_ONLY, *WARNINGS, "-Wconversion", "-Wshadow"]
        for standard in ["c99", "c11"]:
            run("cc", f"-std={standard}", *strict, self.write("c.c", "#include <apsort.h>\n"))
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
