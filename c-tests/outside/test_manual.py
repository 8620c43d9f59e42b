"""The manual's snippets run, and print what the manual shows. Its Rust snippets are doc tests.

python/tests runs the Python ones.
"""

import re

from support import BUILD, CONSUMER, CONSUMER_OUTPUT, SOURCE, WARNINGS, ScratchTest, code_blocks, needs, run

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
BLOCKS = [block for page in PAGES for block in code_blocks(page)]
COMPILERS = {"c": ["cc", "-std=c11"], "cpp": ["c++", "-std=c++17"]}


def blocks_in(language):
    found = [(code, output) for kind, code, output in BLOCKS if kind == language]
    assert found
    return found


class Manual(ScratchTest):
    def test_no_block_escapes_these_tests(self):
        self.assertLessEqual({kind for kind, _, _ in BLOCKS}, {"c", "cpp", "cmake", "sh", "rust", "python", "text"})

    def test_c_and_cpp(self):
        library = [f"-I{SOURCE / 'include'}", f"-L{BUILD / 'lib'}", "-lapsort", f"-Wl,-rpath,{BUILD / 'lib'}"]
        for language, compiler in COMPILERS.items():
            for code, output in blocks_in(language):
                with self.subTest(code):
                    includes, _, body = code.partition("\n\n")
                    program = code if "int main(" in code else f"{includes}\nint main(void) {{\n{body}}}\n"
                    source = self.write(f"snippet.{language}", program)
                    run(*compiler, *WARNINGS, source, *library, "-o", self.folder / "snippet")
                    self.assertEqual(run(self.folder / "snippet"), output)

    def test_cmake(self):
        """test_packages.py and test_dist.py run the FetchContent snippets."""
        prefix = self.install()
        for code, _ in blocks_in("cmake"):
            if "FetchContent" not in code:
                built = self.build_project(code, f"-DCMAKE_PREFIX_PATH={prefix}")
                self.assertEqual(run(built / "app"), CONSUMER_OUTPUT)

    @needs("pkg-config", "dpkg")
    def test_shell(self):
        source = self.copy_source()
        (source / "main.c").write_text(CONSUMER)
        (source / "build/release").mkdir(parents=True)
        (source / "build/release/cargo").symlink_to(BUILD / "cargo")
        for code, _ in blocks_in("sh"):
            # Make's targets include this very test, so they are only resolved.
            script = re.sub(r"\bmake ", "make --dry-run ", code).replace("$HOME", str(self.folder))
            run("sh", "-ec", script, cwd=source)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"[^[]\]\((?!https?:)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name} links to {target}")
