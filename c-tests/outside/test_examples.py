"""The example programs, as a user runs them."""

import os
import pty
import random
import signal
import struct
import subprocess

from support import BUILD, ScratchTest, attempt, needs, run

EXAMPLES = BUILD / "examples"


def records_of(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


class SmallExamples(ScratchTest):
    def test_outputs(self):
        self.assertEqual(run(EXAMPLES / "by_field"), "Mercury 2440\nMars 3390\nVenus 6052\nEarth 6371\n")
        self.assertEqual(run(EXAMPLES / "columns").split()[1::3], ["mango", "apple", "lime", "melon", "pear"])
        for line, best in zip(run(EXAMPLES / "top_k").splitlines(), [999999, 999998, 999997], strict=True):
            _, row, _, score = line.split()
            self.assertEqual((int(row) * 7919 % 10**6, int(score)), (best, best))

    def test_tables(self):
        groups = [
            "AA JFK: 37 minutes, the worst of 3",
            "UA EWR: 25 minutes, the worst of 2",
            "UA LGA: 11 minutes, the worst of 1",
        ]
        self.assertEqual(run(EXAMPLES / "groups").splitlines(), groups)
        self.assertEqual(
            run(EXAMPLES / "sparse"), "row 0: [0]=1 [3]=2\nrow 1: [1]=3\nrow 2:\nrow 3: [0]=4 [1]=5 [2]=6\n"
        )
        self.assertEqual(
            [line.split()[3::2] for line in run(EXAMPLES / "top_k_rows").splitlines()],
            [["1", "3"], ["4", "0"], ["2", "3"]],
        )

    def test_demo(self):
        self.assertRegex(run(EXAMPLES / "demo"), r"(?s)same result as qsort.*ratio")
        keys = self.folder / "keys"
        keys.write_bytes(random.Random(1).randbytes(80004))
        self.assertIn("20001 elements", run(EXAMPLES / "demo", keys, "f32"))
        for arguments, cause in [([keys, "u64"], "multiple"), ([keys, "x"], "type"), ([self.folder], "directory")]:
            self.assertIn(cause, attempt(EXAMPLES / "demo", *arguments).stderr)

    @needs("mpiexec")
    def test_mpi(self):
        for ranks in [1, 3, 4]:
            for count, pattern in [(20000, "random"), (999, "skewed"), (999, "equal"), (1, "empty-rank")]:
                with self.subTest(ranks=ranks, pattern=pattern):
                    total = count * (ranks - (pattern == "empty-rank"))
                    output = run("mpiexec", "-n", ranks, EXAMPLES / "mpi_sort", count, pattern)
                    self.assertIn(f"sorted {total} records on {ranks} ranks", output)


class SortLines(ScratchTest):
    program = EXAMPLES / "sort_lines"

    def test_it_sorts_as_sort_does(self):
        numbers = random.Random(1)
        texts = {
            "empty": b"",
            "blank lines": b"\n\n",
            "CRLF": b"b\r\nB\r\na\r\na\n\r\na\r",
            "no last newline": b"b\na\nb",
            "NULs": b"a\0b\na\na\0\na\0A\n\0\n",
            "a byte order mark and UTF-8": "\ufeffz\né\nÉ\ne\n".encode(),
            "one long line": b"x" * (1 << 16),
            "many": bytes(numbers.choices(b"aAbB_[ \0\r\xff\n\n", k=400_000)),
        }
        path, environment = self.folder / "lines", os.environ | {"LC_ALL": "C"}
        for name, text in texts.items():
            path.write_bytes(text)
            for flags in [[], ["-r"], ["-f"], ["-u"], ["-rf"], ["-r", "-u"], ["-fu"], ["-rfu"]]:
                with self.subTest(name, flags=flags):
                    expected = subprocess.check_output(["sort", *flags, path], env=environment)
                    self.assertTrue(subprocess.check_output([self.program, *flags, path]) == expected)
                    self.assertTrue(subprocess.check_output([self.program, *flags], input=text) == expected)

    def test_bad_arguments(self):
        for arguments, cause in [(["-x"], "usage"), (["a", "b"], "usage"), (["none"], "No such"), (["."], "directory")]:
            result = attempt(self.program, *arguments, cwd=self.folder)
            self.assertEqual((result.returncode, result.stdout), (2, ""))
            self.assertIn(cause, result.stderr)


class SortFile(ScratchTest):
    program = EXAMPLES / "sort_file"

    def file_of(self, size):
        path, data = self.folder / "records", random.Random(size).randbytes(size)
        path.write_bytes(data)
        return path, data

    def test_it_sorts_packed_records(self):
        path, data = self.file_of(7 * 150_000)
        run(self.program, "--stable", "--descending", path, 7, 3, "i16")
        expected = sorted(records_of(data, 7), key=lambda record: -struct.unpack_from("h", record, 3)[0])
        self.assertTrue(path.read_bytes() == b"".join(expected))

    def test_byte_strings_and_several_keys(self):
        path, data = self.file_of(100 * 30_000)
        for keys, key in [
            ([0, "bytes10"], lambda it: it[:10]),
            ([50, "u8", 3, "bytes9"], lambda it: (it[50], it[3:12])),
        ]:
            run(self.program, path, 100, *keys)
            self.assertTrue(path.read_bytes() == b"".join(sorted(records_of(data, 100), key=key)))

    def test_an_empty_file_is_sorted(self):
        self.assertEqual(run(self.program, self.file_of(0)[0], 4, 0, "u32"), "sorted 0 records\n")

    def test_refusals_name_the_cause_and_touch_nothing(self):
        path, data = self.file_of(100)
        for arguments, cause in [
            ([path, 8, 0, "u32"], "not a multiple of the record size 8"),
            ([path, 0, 0, "u8"], "does not fit"),
            ([path, 4, 1, "u32"], "does not fit"),
            ([path, "4k", 0, "u32"], "not a number"),
            ([path, 4, "-1", "u32"], "not a number"),
            ([path, 4, 0, "u8", 1, "bytes4"], "does not fit"),
            ([path, 4, 0, "bytes0"], "unknown key type"),
            ([path, 4, 0, "int"], "unknown key type"),
            ([self.folder / "missing", 4, 0, "u32"], "No such file"),
            ([path], "power cut"),
        ]:
            result = attempt(self.program, *arguments)
            self.assertEqual((result.returncode, path.read_bytes()), (1, data))
            self.assertIn(cause, result.stderr)

    def test_an_unwritable_file_is_refused(self):
        path, data = self.file_of(100)
        path.chmod(0o444)
        # Root may write to any file, unless it gives up that right.
        as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        result = attempt(*as_user, self.program, path, 4, 0, "u32")
        self.assertIn("for writing: Permission denied", result.stderr)
        self.assertEqual((result.returncode, path.read_bytes()), (1, data))

    def test_every_signal_leaves_every_record(self):
        path, data = self.file_of(16 * 300_000)
        records = sorted(records_of(data, 16))
        stops = {signal.SIGKILL, signal.SIGSTOP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU}
        for number in signal.valid_signals() - stops - set(range(signal.SIGRTMIN + 1, signal.SIGRTMAX)):
            with self.subTest(number), path.open("r+b", buffering=0) as file:
                file.write(data)
                command = [self.program, path, "16", "8", "u64"]
                sort = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                while os.pread(file.fileno(), 64, 0) == data[:64] and sort.poll() is None:
                    pass
                sort.send_signal(number)
                self.assertIn(sort.wait(), [0, 128 + number])
                self.assertTrue(sorted(records_of(path.read_bytes(), 16)) == records)

    def test_no_message_lands_in_the_file(self):
        path, data = self.file_of(100)
        for streams in ["2>&-", "<&- >&- 2>&-", '2<>"$1"']:
            result = attempt("sh", "-c", f'"$0" "$1" 8 0 u32 {streams}', self.program, path)
            self.assertEqual((result.returncode, path.read_bytes()), (1, data))
        for streams in [">&-", '>>"$1"']:
            run("sh", "-c", f'"$0" "$1" 1 0 u8 {streams}', self.program, path)
            self.assertEqual(path.read_bytes(), bytes(sorted(data)))

    def test_ctrl_c_leaves_every_record(self):
        path, data = self.file_of(16 * 300_000)
        terminal, screen = pty.openpty()
        self.addCleanup(os.close, terminal)

        def press_ctrl_c_early():
            # The signal waits, blocked, until the program has its handler and unblocks it.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            os.kill(os.getpid(), signal.SIGINT)

        command = [self.program, path, "16", "8", "u64"]
        status = subprocess.run(command, stderr=screen, preexec_fn=press_ctrl_c_early, check=False).returncode
        os.close(screen)
        shown = b""
        while b"every record" not in shown:
            shown += os.read(terminal, 4096)
        self.assertRegex(shown, rb"\[#* +\] +\d+%")
        self.assertEqual(status, 128 + signal.SIGINT)
        self.assertTrue(data != path.read_bytes())
        self.assertTrue(sorted(records_of(path.read_bytes(), 16)) == sorted(records_of(data, 16)))
