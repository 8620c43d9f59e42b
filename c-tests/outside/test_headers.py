"""The headers compile cleanly, and a misuse of the C++ one is a readable error."""

from support import SOURCE, WARNINGS, ScratchTest, attempt, run

MISUSES = {
    "std::vector<std::string> v; apsort::sort(v);": "trivially copyable",
    "std::vector<int> k; std::vector<std::string> v; apsort::sort_by_key(k, v);": "trivially copyable",
    "std::vector<Row> v; apsort::sort(v);": "name the key",
    "std::vector<Row> v; apsort::sort(v, &Row::name);": "a key must be",
    "std::vector<long double> v; apsort::sort(v);": "a key must be",
    "std::vector<int> v; apsort::sort(v, &Row::id);": "a member of the range's elements",
    "const std::vector<int> v; apsort::sort(v);": "a const range",
    "std::list<int> v; apsort::sort(v);": "contiguous",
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

    def test_the_first_error_names_the_misuse(self):
        for misuse, message in MISUSES.items():
            with self.subTest(misuse):
                source = self.write("bad.cpp", f"{PRELUDE}int main() {{ {misuse} }}\n")
                errors = attempt("c++", "-std=c++17", *CHECK_ONLY, source).stderr.splitlines()
                self.assertRegex(next(line for line in errors if "error" in line), f"apsort: .*{message}")
