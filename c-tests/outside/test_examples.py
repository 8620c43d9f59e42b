"""The example programs, as a user runs them."""

import fcntl
import itertools
import os
import pty
import random
import resource
import signal
import struct
import subprocess
import time
import unittest
from pathlib import Path

from support import BUILD, WARNINGS, ScratchTest, attempt, needs, run

EXAMPLES = BUILD / "examples"
# Root may write to any file and give it to anyone, unless it gives up those rights.
AS_USER = ["setpriv", "--bounding-set=-dac_override,-chown"] if os.geteuid() == 0 else []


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

    def test_the_median_of_a_stack_is_the_still_scene(self):
        first, median = run(EXAMPLES / "median_stack").split("median")
        self.assertIn("999", first)
        self.assertEqual(median.split(), [str(10 * y + x) for y in range(3) for x in range(6)])

    @unittest.skipUnless((EXAMPLES / "tbb_sort").exists() or "APSORT_NO_SKIPS" in os.environ, "needs oneTBB")
    def test_tbb(self):
        lines = [f"{count} keys, median {count // 2}" for count in [500000, 1000000, 1500000]]
        self.assertEqual(run(EXAMPLES / "tbb_sort").splitlines(), lines)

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


class SortFileTest(ScratchTest):
    program = EXAMPLES / "sort_file"

    def file_of(self, size):
        path, data = self.folder / "records", random.Random(size).randbytes(size)
        path.write_bytes(data)
        return path, data


class SortFile(SortFileTest):
    def test_it_sorts_packed_records(self):
        for way in [[], ["--in-place"]]:
            path, data = self.file_of(7 * 150_000)
            run(self.program, "--stable", "--descending", *way, path, 7, 3, "i16")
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
        result = attempt(*AS_USER, self.program, path, 4, 0, "u32")
        self.assertIn("for writing: Permission denied", result.stderr)
        self.assertEqual((result.returncode, path.read_bytes()), (1, data))

    def test_every_signal_leaves_every_record_in_place(self):
        path, data = self.file_of(16 * 300_000)
        records = sorted(records_of(data, 16))
        stops = {signal.SIGKILL, signal.SIGSTOP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU}
        for number in signal.valid_signals() - stops - set(range(signal.SIGRTMIN + 1, signal.SIGRTMAX)):
            with self.subTest(number), path.open("r+b", buffering=0) as file:
                file.write(data)
                command = [self.program, "--in-place", path, "16", "8", "u64"]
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

    def test_ctrl_c_leaves_every_record_in_place(self):
        path, data = self.file_of(16 * 300_000)
        terminal, screen = pty.openpty()
        self.addCleanup(os.close, terminal)

        def press_ctrl_c_early():
            # The signal waits, blocked, until the program has its handler and unblocks it.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            os.kill(os.getpid(), signal.SIGINT)

        command = [self.program, "--in-place", path, "16", "8", "u64"]
        status = subprocess.run(command, stderr=screen, preexec_fn=press_ctrl_c_early, check=False).returncode
        os.close(screen)
        shown = b""
        while b"every record" not in shown:
            shown += os.read(terminal, 4096)
        self.assertRegex(shown, rb"\[#* +\] +\d+%")
        self.assertEqual(status, 128 + signal.SIGINT)
        self.assertTrue(data != path.read_bytes())
        self.assertTrue(sorted(records_of(path.read_bytes(), 16)) == sorted(records_of(data, 16)))


class SortFileSafely(SortFileTest):
    """By default the file is always whole, and nothing else is left in its folder."""

    STEPS = ("write", "msync", "fsync-file", "linkat", "renameat", "fsync-folder")

    def setUp(self):
        super().setUp()
        self.shim = self.folder / "steps.so"
        self.folder /= "data"
        self.folder.mkdir()
        self.path, self.data = self.file_of(16 * 100_000)
        self.sorted = b"".join(sorted(records_of(self.data, 16)))

    def start(self, *options, key=(0, "bytes16"), **settings):
        """Starts a sort in a process group of its own. The settings are those of file_steps.c."""
        if settings and not self.shim.exists():
            run("cc", *WARNINGS, "-shared", "-fPIC", Path(__file__).with_name("file_steps.c"), "-o", self.shim, "-ldl")
        variables = {name: str(value) for name, value in settings.items()}
        sort = subprocess.Popen(
            [str(word) for word in [self.program, *options, self.path, 16, *key]],
            env=os.environ | variables | ({"LD_PRELOAD": str(self.shim)} if settings else {}),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.enterContext(sort)
        self.addCleanup(sort.kill)
        return sort

    def start_until(self, step, *options, **settings):
        sort = self.start(*options, STOP_AT=step, **settings)
        self.assertTrue(os.WIFSTOPPED(os.waitpid(sort.pid, os.WUNTRACED)[1]))
        return sort

    def finish(self, sort, status=0):
        """Resumes the sort, and returns its messages. They end only when every process of its has."""
        sort.send_signal(signal.SIGCONT)
        messages = sort.communicate(timeout=60)[1]
        self.assertEqual(sort.returncode, status, messages)
        return messages

    def assert_only_file_is(self, *contents):
        self.assertEqual(os.listdir(self.folder), [self.path.name])
        self.assertTrue(self.path.read_bytes() in contents)

    def test_a_kill_at_any_moment(self):
        begun = time.monotonic()
        self.finish(self.start())
        duration = time.monotonic() - begun
        for tenth in range(10):
            self.path.write_bytes(self.data)
            sort = self.start()
            time.sleep(duration * tenth / 10)
            sort.kill()
            sort.communicate()
            self.assert_only_file_is(self.data, self.sorted)

    def test_a_kill_of_the_job_at_each_step(self):
        for step, named in itertools.product(self.STEPS, [{}, {"NO_TMPFILE": 1}]):
            if step == "linkat" and named:
                continue
            with self.subTest(step, **named):
                self.path.write_bytes(self.data)
                sort = self.start_until(step, **named)
                os.killpg(sort.pid, signal.SIGKILL)
                self.finish(sort, -signal.SIGKILL)
                self.assert_only_file_is(self.sorted if step == "fsync-folder" else self.data)

    def test_a_power_cut_finds_the_contents_on_disk_before_their_name(self):
        steps = [step for step, _ in itertools.groupby(self.finish(self.start(SHOW_STEPS=1)).split())]
        self.assertEqual(tuple(steps), self.STEPS)
        sort = self.start_until("linkat")
        self.assertEqual(os.listdir(self.folder), [self.path.name])
        self.finish(sort)

    def test_the_next_run_removes_what_a_power_cut_left(self):
        sort = self.start_until("renameat")
        (copy,) = set(self.folder.iterdir()) - {self.path}
        sort.kill()
        self.finish(sort, -signal.SIGKILL)
        copy.write_bytes(self.sorted)
        self.finish(self.start())
        self.assert_only_file_is(self.sorted)

    def test_ctrl_c_changes_nothing(self):
        sort = self.start_until("write")
        sort.send_signal(signal.SIGINT)
        self.assertIn("as it was", self.finish(sort, 128 + signal.SIGINT))
        self.assert_only_file_is(self.data)

    def test_a_file_size_limit(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (len(self.data) - 1,) * 2)

        command = [self.program, self.path, "16", "0", "bytes16"]
        result = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, 1)
        self.assertIn("File too large", result.stderr)
        self.assert_only_file_is(self.data)

    def test_a_full_disk_at_each_step(self):
        for step in self.STEPS[:-1]:
            with self.subTest(step):
                self.assertIn("No space left", self.finish(self.start(FAIL_AT=step), 1))
                self.assert_only_file_is(self.data)

    def test_a_second_run_waits_and_sorts_what_the_first_left(self):
        expected = b"".join(sorted(records_of(self.sorted, 16), key=lambda record: record[15]))
        for first_way, second_way in itertools.product([[], ["--in-place"]], repeat=2):
            with self.subTest(first=first_way, second=second_way):
                self.path.write_bytes(self.data)
                first = self.start_until("msync", *first_way)
                second = self.start("--stable", *second_way, key=(15, "u8"))
                self.assertIn("waiting for the lock", second.stderr.readline())
                self.finish(first)
                self.finish(second)
                self.assert_only_file_is(expected)

    def test_many_runs_at_once(self):
        for sort in [self.start(*way) for way in [[], ["--in-place"]] * 4]:
            self.finish(sort)
        self.assert_only_file_is(self.sorted)

    def test_a_signal_ends_the_wait_for_the_lock(self):
        with self.path.open("rb") as reader:
            fcntl.flock(reader, fcntl.LOCK_SH)
            sort = self.start()
            self.assertIn("waiting for the lock", sort.stderr.readline())
            sort.terminate()
            self.finish(sort, -signal.SIGTERM)
        self.assert_only_file_is(self.data)

    def test_records_appended_without_the_lock_survive(self):
        sort = self.start_until("msync")
        with self.path.open("ab") as writer:
            writer.write(bytes(16))
        self.assertIn("another program changed", self.finish(sort, 1))
        self.assert_only_file_is(self.data + bytes(16))

    def test_owner_mode_and_attributes_are_kept(self):
        def permissions():
            about, names = self.path.stat(), os.listxattr(self.path)
            return about.st_mode, about.st_uid, about.st_gid, {name: os.getxattr(self.path, name) for name in names}

        def access_list(user):
            """In the kernel's format: the owner and this user may write, and the group may read."""
            entries = [(1, 6, -1), (2, 6, user), (4, 4, -1), (16, 6, -1), (32, 0, -1)]
            return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)

        if os.geteuid() == 0:
            os.chown(self.path, 1234, 5678)
        self.path.chmod(0o4750)
        os.setxattr(self.folder, "system.posix_acl_default", access_list(4321))
        for attributes in [{}, {"user.origin": b"survey", "system.posix_acl_access": access_list(8765)}]:
            for name, value in attributes.items():
                os.setxattr(self.path, name, value)
            before = permissions()
            self.finish(self.start())
            self.assertEqual(permissions(), before)
            self.assert_only_file_is(self.sorted)

    def test_a_symbolic_link_stays_one(self):
        link = self.folder.parent / "link"
        link.symlink_to("data/records")
        run(self.program, "link", 16, 0, "bytes16", cwd=link.parent)
        self.assertTrue(link.is_symlink())
        self.assert_only_file_is(self.sorted)

    def assert_only_in_place_works(self, cause):
        result = attempt(*AS_USER, self.program, self.path, 16, 0, "bytes16")
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, f"{cause}.*--in-place")
        self.assert_only_file_is(self.data)
        run(*AS_USER, self.program, "--in-place", self.path, 16, 0, "bytes16")
        self.assert_only_file_is(self.sorted)

    def test_hard_links_are_not_split(self):
        link = self.folder.parent / "link"
        link.hardlink_to(self.path)
        self.assert_only_in_place_works("hard links")
        self.assertTrue(link.read_bytes() == self.sorted)

    def test_an_unwritable_folder(self):
        self.folder.chmod(0o555)
        self.addCleanup(self.folder.chmod, 0o755)
        self.assert_only_in_place_works("Permission denied")

    @unittest.skipUnless(os.geteuid() == 0, "only root can make another user's file")
    def test_another_user_s_file_is_not_taken_over(self):
        os.chown(self.path, 1234, 5678)
        self.path.chmod(0o666)
        self.assert_only_in_place_works("owner")
