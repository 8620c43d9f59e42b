// Sorts a binary file of fixed-size records in place, through mmap. Run it with --help.

#define _DEFAULT_SOURCE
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

static const char help[] =
    "usage: sort_file [--descending] [--stable] FILE RECORD_SIZE KEY_OFFSET KEY_TYPE [KEY_OFFSET KEY_TYPE]...\n"
    "\n"
    "Sorts the fixed-size records of FILE in place, on all processors. Sizes are in bytes.\n"
    "The first key is the most significant. KEY_TYPE is a number in this machine's byte order,\n"
    "  " KEY_TYPE_NAMES "\n"
    "or bytesN for a string of N bytes. For the records of the Sort Benchmark:\n"
    "  sort_file FILE 100 0 bytes10\n"
    "\n"
    "Ctrl-C, like any signal that would end the program and can be caught, cancels at\n"
    "the next safe point and leaves every record in the file.\n"
    "A kill (SIGKILL), a crash or a power cut midway can lose records: keep a copy of\n"
    "data that you cannot make again.\n";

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
        if (fstat(number, &stream) == 0 && !(exists && stream.st_dev == file.st_dev && stream.st_ino == file.st_ino)) continue;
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

// Returns the number of records.
static size_t map_records(const char *path, apsort_column *records) {
    struct stat about;
    int file = open(path, O_RDWR);
    if (file < 0 || fstat(file, &about) != 0) fail("cannot open %s for writing: %s", path, strerror(errno));
    if (!S_ISREG(about.st_mode)) fail("%s is not a regular file", path);
    if ((uintmax_t)about.st_size > PTRDIFF_MAX) fail("%s is too large to map", path);
    size_t bytes = (size_t)about.st_size;
    if (bytes % records->element_size != 0) {
        fail("%s has %zu bytes, which is not a multiple of the record size %zu", path, bytes, records->element_size);
    }
    if (bytes > 0) {
#ifdef __linux__
        // Filling a sparse file's holes on a full disk would kill the process midway.
        int error = about.st_blocks < about.st_size / 512 ? posix_fallocate(file, 0, about.st_size) : 0;
        if (error) fail("cannot reserve disk space for %s: %s", path, strerror(error));
#endif
        records->data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        if (records->data == MAP_FAILED) fail("cannot map %s: %s", path, strerror(errno));
    }
    close(file);
    return bytes / records->element_size;
}

int main(int argc, char **argv) {
    int is_terminal = isatty(STDERR_FILENO), next = 1;
    uint32_t order = 0;
    apsort_options options = {.threads = APSORT_ALL_THREADS, .progress = show_progress, .user = &is_terminal};
    for (; next < argc && argv[next][0] == '-'; next++) {
        if (strcmp(argv[next], "--descending") == 0) {
            order = APSORT_DESCENDING;
        } else if (strcmp(argv[next], "--stable") == 0) {
            options.flags |= APSORT_STABLE;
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
    apsort_column records = {NULL, parse_size(argv[next + 1], "record size")};
    apsort_key keys[(argc - next) / 2];
    apsort_table table = {.columns = &records, .column_count = 1, .keys = keys};
    for (next += 2; next < argc; next += 2) keys[table.key_count++] = parse_key(argv + next, records.element_size, order);
    catch_signals();
    table.count = map_records(path, &records);

    apsort_status status = apsort_table_sort(&table, &options);
    if (is_terminal) fputc('\n', stderr);
    if (table.count > 0 && msync(records.data, table.count * records.element_size, MS_SYNC) != 0) {
        fail("cannot write %s back: %s", path, strerror(errno));
    }
    if (status == APSORT_CANCELLED) {
        fprintf(stderr, "sort_file: cancelled; %s holds every record, partly sorted\n", path);
        return 128 + stop_signal;
    }
    if (status != APSORT_OK) fail("%s", apsort_strerror(status));
    printf("sorted %zu records\n", table.count);
    return EXIT_SUCCESS;
}
