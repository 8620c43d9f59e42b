"""The manual's Python snippets print what it shows, and examples/order_by.py works."""

import contextlib
import io
import re
import runpy
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

SOURCE = Path(__file__).resolve().parents[2]
EXAMPLE = SOURCE / "examples/order_by.py"
PEOPLE = "city,age\nOslo,30\nBern,\nOslo,104\nBern,7\n"
FIRST_PEOPLE = "Bern\t7\nBern\tNone\nOslo\t104\n"


def printed(call, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()) as remarks:
        call(*arguments)
    return output.getvalue(), remarks.getvalue()


class Snippets(unittest.TestCase):
    def test_each_prints_what_is_shown(self):
        pages = "".join(page.read_text() for page in [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")])
        blocks = re.findall(r"(?ms)^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", pages)
        self.assertTrue(blocks)
        for code, output in blocks:
            self.assertEqual(printed(exec, code, {}), (output, ""))


class Example(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def order_by(self, name, *keys):
        return printed(runpy.run_path(EXAMPLE)["order_by"], str(self.folder / name), 3, keys)

    def test_the_command(self):
        def command(*arguments):
            words = [sys.executable, "-B", EXAMPLE, *arguments]
            result = subprocess.run(words, capture_output=True, text=True, check=False, cwd=self.folder)
            return result.returncode, result.stdout, re.sub(r"\S+ ms", "… ms", result.stderr)

        (self.folder / "people.csv").write_text(PEOPLE)
        remarks = "key city: string, ascending\nkey age: int64, descending\napsort: … ms\npyarrow: … ms\n"
        self.assertEqual(command("people.csv", "3", "city", "age:desc"), (0, FIRST_PEOPLE, remarks))
        missing = "order_by.py: no column is named 'town'; the columns are 'city', 'age'\n"
        self.assertEqual(command("people.csv", "3", "town"), (1, "", missing))
        self.assertRegex(command("none.csv", "3", "city")[2], "^order_by.py: .*none.csv")

    def test_dialects_of_csv(self):
        for name, text in {
            "semicolons.csv": PEOPLE.replace(",", ";"),
            "tabs.tsv": PEOPLE.replace(",", "\t"),
            "capitals.csv": PEOPLE.replace("city,age", "CITY,Age"),
            "X.CSV": PEOPLE,
            "from_r.csv": PEOPLE.replace("Bern,\n", "Bern,NA\n"),
            "windows.csv": "\ufeff" + PEOPLE.replace("\n", "\r\n"),
        }.items():
            with self.subTest(name):
                (self.folder / name).write_bytes(text.encode())
                self.assertEqual(self.order_by(name, "city", "age:desc")[0], FIRST_PEOPLE)

    def test_a_late_word_makes_a_column_text_and_that_is_shown(self):
        (self.folder / "late.csv").write_text("age\n" + "9\n" * 30_000 + "10\nunknown\n")
        output, remarks = self.order_by("late.csv", "age")
        self.assertEqual(output, "10\n9\n9\n")
        self.assertIn("key age: string", remarks)

    def test_parquet_with_keys_that_pyarrow_cannot_order(self):
        letters = pa.array(["b", "a", "c", "a"])
        for key, remark in [
            (letters.dictionary_encode(), r"\S+ ms"),
            (letters.cast(pa.string_view()), "cannot order"),
            (pa.array([2, 1, 3, 1]).cast(pa.float16()), "cannot order"),
        ]:
            with self.subTest(str(key.type)):
                table = pa.table({"row": range(4), "key": key})
                pyarrow.parquet.write_table(table, self.folder / "KEYS.PQ", row_group_size=2)
                output, remarks = self.order_by("KEYS.PQ", "key", "row:desc")
                self.assertEqual([line.split()[0] for line in output.splitlines()], ["3", "1", "0"])
                self.assertRegex(remarks, f"pyarrow: {remark}")
