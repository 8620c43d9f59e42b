"""The headers compile cleanly, and a misuse of the C++ one is a readable error."""

import re

from support import BUILD, SOURCE, WARNINGS, ScratchTest, attempt, needs, run

TEXT_OR_BYTES = "apsort::c_string or apsort::bytes"
MISUSES = {
    "std::vector<Row> v; apsort::sort(v);": "name the key",
    "std::vector<std::pair<int, Row>> v; apsort::sort(v);": "name the key",
    "std::vector<Row> v; apsort::sort(v, std::greater<>{});": "name the key",
    "std::vector<int> v; apsort::sort(v, [](int) { return Row(); });": "no operator<",
    "std::vector<int> v; apsort::sort(v, [](int) {});": "must return the key",
    "std::vector<Row> v; apsort::sort(v, [](int id) { return id; });": "cannot be called with an element",
    "std::vector<int> v; apsort::sort(v, &Row::id);": "a member of the range's elements",
    "std::vector<Row> v; apsort::sort(v, &Row::id, [](Row, Row) { return true; });": "before its projection",
    "std::vector<Row> v; apsort::sort(v, std::less<int>{}, &Row::id, &Row::id);": "must be std::less<>",
    "std::vector<int> v; apsort::sort(v, std::less<>{}, std::greater<>{});": "one comparator",
    "std::vector<Row> v; apsort::sort(v, &Row::name);": "c_string",
    "std::vector<Row> v; apsort::sort(v, apsort::c_string(&Row::id));": "c_string takes",
    "std::vector<Row> v; apsort::sort(v, apsort::bytes(&Row::name));": "bytes takes",
    "std::vector<std::wstring> v; apsort::sort(v, apsort::fold_case());": "fold_case takes",
    "std::vector<Row> v; apsort::stable_sort(v, &Row::tag);": TEXT_OR_BYTES,
    "std::vector<Row> v; (void)apsort::unique(v, &Row::tag);": TEXT_OR_BYTES,
    "std::vector<Row> v; (void)apsort::argsort_groups(v, &Row::tag);": TEXT_OR_BYTES,
    "std::vector<Row> v; apsort::sort(v, &Row::tag, &Row::id);": TEXT_OR_BYTES,
    "std::vector<Row> v; apsort::sort(v, [](Row &row) { return std::tie(row.tag, row.id); });": TEXT_OR_BYTES,
    "int k[3], v[3]; apsort::sort(k, v);": r"sort_by_key.*a \+ 0",
    "int k[3]; double v[3]; apsort::partial_sort(k, v, 1);": r"sort_by_key.*a \+ 0",
    "int *k = nullptr, *v = nullptr; apsort::sort_by_key(k, v);": "values are missing",
    "std::vector<int> k; int *v = nullptr; apsort::sort_by_key(k, v);": "all as ranges",
    "std::vector<int> v, w; apsort::sort(v, w);": "take columns",
    "std::vector<int> v; apsort::nth_element(v.begin(), v.end());": "position is missing",
    "const std::vector<int> v; apsort::sort(v);": "a const range",
    "std::list<int> v; apsort::sort(v);": "random access",
    "std::list<int> v; apsort::sort(v.begin(), v.end());": "random access",
    "struct { int *data(); std::size_t size(); } v; apsort::sort(v);": "random access",
    "std::vector<int> v; (void)apsort::argsort<short>(v);": "an index must be",
    "std::vector<double> v, w; apsort::permute(v, w);": "indices first",
    "struct Guarded { int id; std::mutex lock; } v[2]; apsort::sort(v, &Guarded::id);": "cannot be moved",
}
PRELUDE = """#include <apsort.hpp>
#include <list>
#include <mutex>
struct Row { int id; const char *name; char tag[4]; };
"""
USE = """#include <apsort.hpp>
#include <deque>
struct Row { int id; float score; std::string name; };
struct Point { int x, y; };
std::size_t use(std::vector<Row> &rows, std::deque<Point> &points, std::vector<int> &keys) {
    apsort::sort(rows, &Row::name, apsort::descending(&Row::score));
    apsort::nth_element(points, 3, &Point::x, &Point::y);
    apsort::partial_sort(rows, 3, [](const Row &a, const Row &b) { return a.id < b.id; }, apsort::options());
    apsort::sort_by_key(keys, rows);
    apsort::permute(apsort::stable_argsort<int>(points, &Point::x), points);
    return apsort::unique(rows, [](const Row &row) { return row.id / 2; });
}
"""
POLICIES = """#include <apsort.hpp>
#include <execution>
int main() {
    int v[] = {1, 3, 2};
    apsort::sort(std::execution::seq, v, v + 3, std::greater<>{});
    if (v[0] != 3) return 1;
    apsort::nth_element(std::execution::seq, v, v, v + 3);
    return v[0] != 1;
}
"""
# Each runs what depends most on it, since these are slow to compile. `make test` has run all with GCC as C++17.
TOOLCHAINS = {
    ("c++", "-std=c++20"): ["cpp_keys", "cpp_std", "cpp_edges", "cpp_failures", "cpp_eigen"],
    ("clang++", "-std=c++17", "-stdlib=libc++"): ["cpp", "cpp_axis", "cpp_keys", "cpp_std", "cpp_edges", "cpp_failures"],
    ("clang++", "-std=c++20", "-stdlib=libc++"): ["cpp_std", "cpp_edges"],
    ("clang++", "-std=c++17"): ["cpp_edges", "cpp_eigen"],
}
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
        # Some of the compilers' warnings need their optimiser.
        use = self.write("use.cpp", USE)
        flags = [f"-I{SOURCE / 'include'}", *WARNINGS, "-Wconversion", "-Wshadow", "-fno-exceptions", "-O2"]
        run("c++", "-std=c++17", *flags, "-c", use, "-o", self.folder / "use.o")

    def errors(self, text, standard="c++17"):
        output = attempt("c++", f"-std={standard}", *CHECK_ONLY, f"-I{self.folder}", self.write("bad.cpp", text)).stderr
        return [line for line in output.splitlines() if "error:" in line], output

    def test_an_old_standard_is_one_error(self):
        [error], _ = self.errors("#include <apsort.hpp>\n", "c++14")
        self.assertIn("needs C++17", error)

    def test_a_misuse_is_one_error_that_names_it(self):
        # Precompiled, the headers are parsed once and not for each misuse.
        run("c++", "-std=c++17", f"-I{SOURCE / 'include'}", self.write("prelude.hpp", PRELUDE))
        for misuse, message in MISUSES.items():
            with self.subTest(misuse):
                [error], _ = self.errors(f'#include "prelude.hpp"\nint main() {{ {misuse} }}\n')
                self.assertRegex(error, f"apsort: .*{message}")

    def test_a_member_that_is_no_key_does_not_compile(self):
        def compiles(member):
            text = f"#include <apsort.h>\nstruct row {{ {member}; }};\napsort_key key = APSORT_MEMBER(struct row, it, 0);\n"
            command = ["cc", "-std=c11", "-fsyntax-only", f"-I{SOURCE / 'include'}", self.write("member.c", text)]
            return attempt(*command).returncode == 0

        self.assertTrue(compiles("char it[4]"))
        for member in ["int *it", "void *it", "int it[2]", "long double it", "struct { int a; } it"]:
            self.assertFalse(compiles(member), member)

    def test_the_report_of_a_misuse_names_the_type(self):
        self.assertIn("is_usable<Row>", self.errors(f"{PRELUDE}int main() {{ Row v[1]; apsort::sort(v); }}\n")[1])

    def test_no_function_of_the_program_is_taken_for_the_header_s(self):
        text = "".join(path.read_text() for path in (SOURCE / "include/apsort").iterdir())
        names = set(re.findall(r"(?m)^(?!template|using|struct|static_assert)\w[^=(\n]*?[ &*](\w+)\(", text))
        self.assertLessEqual({"span_of", "insertion_sort"}, names)
        # Lookup by argument type finds these, and each is a better match than any of the header's. A program's
        # swap is meant to be found.
        rivals = "".join(
            f"template <class... T> void {name}(T &&...) = delete;\n" for name in names - {"swap", "decltype"}
        )
        self.assertEqual(self.errors(USE.replace("struct Row", f"{rivals}struct Row", 1))[0], [])

    def build_and_run(self, source, *compiler):
        flags = [*WARNINGS, f"-I{SOURCE / 'include'}", "-isystem", "/usr/include/eigen3"]
        run(*compiler, *flags, source, BUILD / "lib/libapsort.a", "-pthread", "-o", self.folder / "test")
        run(self.folder / "test")

    def test_an_execution_policy(self):
        self.build_and_run(self.write("policy.cpp", POLICIES), "c++", "-std=c++17", "-D_GLIBCXX_USE_TBB_PAR_BACKEND=0")

    @needs("clang++")
    def test_each_toolchain_under_the_sanitizers(self):
        sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DSANITIZED"]
        for compiler, names in TOOLCHAINS.items():
            for name in names:
                with self.subTest(f"{compiler} {name}"):
                    self.build_and_run(SOURCE / f"c-tests/{name}.cpp", *compiler, *sanitizers)
