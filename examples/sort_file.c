// Sorts a binary file of fixed-size records, through mmap. Run it with --help.

#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64

#include <apsort.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "key_types.h"
#include "replace_file.h"

static const char help[] =
    "usage: sort_file [--descending] [--stable] [--in-place] FILE RECORD_SIZE KEY_OFFSET KEY_TYPE [KEY_OFFSET KEY_TYPE]...\n"
    "\n"
    "Sorts the fixed-size records of FILE, on all processors. Sizes are in bytes.\n"
    "The first key is the most significant. KEY_TYPE is a number in this machine's byte order,\n"
    "  " KEY_TYPE_NAMES "\n"
    "or bytesN for a string of N bytes. For the records of the Sort Benchmark:\n"
    "  sort_file FILE 100 0 bytes10\n"
    "\n"
    "It sorts a copy in FILE's folder, which then replaces FILE, with its owner and\n"
    "permissions. After Ctrl-C, a kill, a power cut or a full disk, FILE is whole:\n"
    "either sorted or as it was. A second run on one file waits for the first (flock).\n"
    "A symbolic link is followed. A file with several hard links needs --in-place.\n"
    "\n"
    "--in-place sorts FILE itself, and needs no room for a copy. Ctrl-C, like any signal\n"
    "that can be caught, cancels at the next safe point and leaves every record in the\n"
    "file. But a kill (SIGKILL), a crash or a power cut midway can then lose records.\n";

static volatile sig_atomic_t stop_signal;

static void note_signal(int number, siginfo_t *about, void *context) {
    (void)context;
    int is_fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL;
    // A true fault, which no process sent, would only happen again.
    if (is_fault && about->si_code > 0) signal(number, SIG_DFL);
    stop_signal = number;
}

// Whatever would end the process by default cancels the sort instead.
static void catch_signals(void) {
    static const int harmless[] = {SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH};
    struct sigaction action = {.sa_sigaction = note_signal, .sa_flags = SA_RESTART | SA_SIGINFO}, before;
    sigemptyset(&action.sa_mask);
    for (int number = 1; number < NSIG; number++) {
        // An ignored signal stays so, as a hangup under nohup. A shell's background job still takes Ctrl-C.
        int is_harmless = number != SIGINT && sigaction(number, NULL, &before) == 0 && before.sa_handler == SIG_IGN;
        for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++) is_harmless |= number == harmless[i];
        if (!is_harmless) sigaction(number, &action, NULL);
    }
    // A parent may have left Ctrl-C blocked.
    sigaddset(&action.sa_mask, SIGINT);
    sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL);
}

// No message may land in the file: not through a closed stream, whose number the file would take,
// and not through one that was redirected to it.
static void keep_streams_off(const char *path) {
    struct stat file, stream;
    int exists = stat(path, &file) == 0 && S_ISREG(file.st_mode);
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        if (fstat(number, &stream) == 0 && !(exists && is_same_file(&stream, &file))) continue;
        close(number);
        if (open("/dev/null", O_RDWR) != number) _exit(EXIT_FAILURE);
    }
}

static int show_progress(size_t sorted, size_t count, void *is_terminal) {
    static const char bar[] = "########################################";
    if (*(int *)is_terminal) {
        double share = count > 0 ? (double)sorted / (double)count : 1;
        int width = (int)sizeof bar - 1;
        fprintf(stderr, "\r[%-*.*s] %3d%%", width, (int)(share * width), bar, (int)(share * 100));
    }
    return stop_signal;
}

static void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("sort_file: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

static void fail_to_replace(const char *path, const char *step) {
    fail("%s is unchanged: cannot %s: %s; --in-place needs no copy", path, step, strerror(errno));
}

static size_t parse_size(const char *text, const char *name) {
    char *end;
    errno = 0;
    unsigned long long value = strtoull(text, &end, 10);
    if (*text < '0' || *text > '9' || *end || errno || value > PTRDIFF_MAX) fail("the %s '%s' is not a number of bytes", name, text);
    return (size_t)value;
}

// Takes KEY_OFFSET and KEY_TYPE.
static apsort_key parse_key(char **words, size_t record_size, uint32_t flags) {
    apsort_key key = {.offset = parse_size(words[0], "key offset"), .type = APSORT_KEY_BYTES, .flags = flags};
    const struct key_type *type = key_type_named(words[1]);
    if (type) {
        key.type = type->code;
    } else if (strncmp(words[1], "bytes", 5) != 0 || (key.size = parse_size(words[1] + 5, "key size")) == 0) {
        fail("unknown key type '%s'; the types are " KEY_TYPE_NAMES " and bytesN", words[1]);
    }
    if (key.offset + (type ? type->size : key.size) > record_size) {
        fail("a %s key at offset %zu does not fit a record size of %zu", words[1], key.offset, record_size);
    }
    return key;
}

static size_t count_records(const struct locked_file *file, size_t record_size) {
    if ((uintmax_t)file->about.st_size > PTRDIFF_MAX) fail("%s is too large to map", file->path);
    size_t bytes = (size_t)file->about.st_size;
    if (bytes % record_size != 0) fail("%s has %zu bytes, which is not a multiple of the record size %zu", file->path, bytes, record_size);
    return bytes / record_size;
}

// Sorts the records of `descriptor`, which is the file or its copy. Returns 0 if a signal cancelled that.
static int sort_records(const struct locked_file *file, int descriptor, apsort_table table, size_t record_size, uint32_t flags) {
    int is_terminal = isatty(STDERR_FILENO);
    size_t bytes = table.count * record_size;
    apsort_column records = {mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0), record_size};
    if (records.data == MAP_FAILED) fail("cannot map %s: %s", file->path, strerror(errno));
    table.columns = &records, table.column_count = 1;
    apsort_options options = {.flags = flags, .threads = APSORT_ALL_THREADS, .progress = show_progress, .user = &is_terminal};
    apsort_status status = apsort_table_sort(&table, &options);
    if (is_terminal) fputc('\n', stderr);
    if (status != APSORT_OK && status != APSORT_CANCELLED) fail("%s", apsort_strerror(status));
    // The copy of a cancelled sort is thrown away, and need not reach the disk.
    int is_kept = status == APSORT_OK || descriptor == file->descriptor;
    if (is_kept && msync(records.data, bytes, MS_SYNC) != 0) fail("cannot write the records of %s: %s", file->path, strerror(errno));
    munmap(records.data, bytes);
    return status == APSORT_OK;
}

static int sort_in_place(const struct locked_file *file, apsort_table table, size_t record_size, uint32_t flags) {
#ifdef __linux__
    // Filling a sparse file's holes on a full disk would kill the process midway.
    int error = file->about.st_blocks < file->about.st_size / 512 ? posix_fallocate(file->descriptor, 0, file->about.st_size) : 0;
    if (error) fail("cannot reserve disk space for %s: %s", file->path, strerror(error));
#endif
    return sort_records(file, file->descriptor, table, record_size, flags);
}

static int sort_and_replace(const struct locked_file *file, apsort_table table, size_t record_size, uint32_t flags) {
    static char buffer[1 << 20];
    if (file->about.st_nlink > 1) fail("%s has other hard links, which a copy would leave unsorted; use --in-place", file->path);
    struct replacement copy = start_replacement(file);
    for (off_t done = 0; done < file->about.st_size;) {
        if (stop_signal) return 0;
        ssize_t size = pread(file->descriptor, buffer, sizeof buffer, done);
        if (size <= 0) fail("cannot read %s: %s", file->path, size < 0 ? strerror(errno) : "it has shrunk");
        if ((size = write(copy.descriptor, buffer, (size_t)size)) < 0) fail_to_replace(file->path, "write a copy");
        done += size;
    }
    copy_permissions(file, &copy);
    if (!sort_records(file, copy.descriptor, table, record_size, flags)) return 0;
    finish_replacement(file, &copy);
    return 1;
}

int main(int argc, char **argv) {
    int in_place = 0, next = 1;
    uint32_t order = 0, flags = 0;
    for (; next < argc && argv[next][0] == '-'; next++) {
        if (strcmp(argv[next], "--descending") == 0) {
            order = APSORT_DESCENDING;
        } else if (strcmp(argv[next], "--stable") == 0) {
            flags = APSORT_STABLE;
        } else if (strcmp(argv[next], "--in-place") == 0) {
            in_place = 1;
        } else if (strcmp(argv[next], "--help") == 0 || strcmp(argv[next], "-h") == 0) {
            fputs(help, stdout);
            return EXIT_SUCCESS;
        } else {
            fail("unknown option '%s'; try --help", argv[next]);
        }
    }
    if (argc - next < 4 || (argc - next) % 2 != 0) {
        fputs(help, stderr);
        return EXIT_FAILURE;
    }
    const char *path = argv[next];
    keep_streams_off(path);
    size_t record_size = parse_size(argv[next + 1], "record size");
    apsort_key keys[(argc - next) / 2];
    apsort_table table = {.keys = keys};
    for (next += 2; next < argc; next += 2) keys[table.key_count++] = parse_key(argv + next, record_size, order);
    // Signals are caught only once the lock is held, so that Ctrl-C ends a wait for it.
    struct locked_file file = lock_file(path);
    catch_signals();
    table.count = count_records(&file, record_size);

    int is_sorted = table.count == 0 || (in_place ? sort_in_place : sort_and_replace)(&file, table, record_size, flags);
    free(file.path);
    if (!is_sorted) {
        fprintf(stderr, "sort_file: cancelled; %s holds every record, %s\n", path, in_place ? "partly sorted" : "as it was");
        return 128 + stop_signal;
    }
    printf("sorted %zu records\n", table.count);
    return EXIT_SUCCESS;
}
