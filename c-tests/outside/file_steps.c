// Preloaded into sort_file, so that a test can catch it at each step of writing a file. The environment
// says what happens:
//   STOP_AT=step   the process stops itself just before it first takes that step
//   FAIL_AT=step   the step finds the disk full
//   SHOW_STEPS     each step is named on stderr
//   NO_TMPFILE     the file system cannot make a file without a name

#define _GNU_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define NEXT(name) (__extension__(__typeof__(name) *) dlsym(RTLD_NEXT, #name))

static int is_set_to(const char *variable, const char *step) {
    const char *value = getenv(variable);
    return value && strcmp(value, step) == 0;
}

static int fails(const char *step) {
    static int has_stopped;
    if (getenv("SHOW_STEPS")) fprintf(stderr, "%s\n", step);
    if (is_set_to("STOP_AT", step) && !has_stopped++) raise(SIGSTOP);
    return is_set_to("FAIL_AT", step) && (errno = ENOSPC);
}

ssize_t write(int file, const void *bytes, size_t size) { return fails("write") ? -1 : NEXT(write)(file, bytes, size); }

int msync(void *start, size_t size, int flags) { return fails("msync") ? -1 : NEXT(msync)(start, size, flags); }

int fsync(int file) {
    struct stat about;
    return fails(fstat(file, &about) == 0 && S_ISDIR(about.st_mode) ? "fsync-folder" : "fsync-file") ? -1 : NEXT(fsync)(file);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
    return fails("linkat") ? -1 : NEXT(linkat)(from_folder, from, to_folder, to, flags);
}

int renameat(int from_folder, const char *from, int to_folder, const char *to) {
    return fails("renameat") ? -1 : NEXT(renameat)(from_folder, from, to_folder, to);
}

int openat64(int folder, const char *path, int flags, ...) {
    int is_unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    if (is_unnamed && getenv("NO_TMPFILE")) return errno = EOPNOTSUPP, -1;
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = is_unnamed || flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return NEXT(openat64)(folder, path, flags, mode);
}
