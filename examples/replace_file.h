// Locks a file, and replaces it with a changed copy in one step. However the program or the machine
// stops, the file's name leads either to the old contents or to all of the new ones.

#ifndef REPLACE_FILE_H
#define REPLACE_FILE_H

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif
#ifdef __APPLE__
#define st_ctim st_ctimespec
#endif

// The program defines these. `fail` calls exit, and `fail_to_replace` does so with errno's cause.
static void fail(const char *format, ...);
static void fail_to_replace(const char *path, const char *step);

struct locked_file {
    // With every symbolic link resolved, so that the file is replaced and not a link to it.
    char *path;
    int descriptor;
    struct stat about;
};

struct replacement {
    int folder, descriptor, has_name;
    // What the copy is called until it is renamed. It holds the original's inode number, so the
    // original's lock guards it.
    char name[48];
};

static int is_same_file(const struct stat *a, const struct stat *b) { return a->st_dev == b->st_dev && a->st_ino == b->st_ino; }

// Opens a regular file for writing, and waits for its lock, which lasts until the process ends.
static struct locked_file lock_file(const char *path) {
    for (;;) {
        struct locked_file file = {.descriptor = open(path, O_RDWR)};
        if (file.descriptor < 0 || fstat(file.descriptor, &file.about) != 0) fail("cannot open %s for writing: %s", path, strerror(errno));
        if (!S_ISREG(file.about.st_mode)) fail("%s is not a regular file", path);
        if (flock(file.descriptor, LOCK_EX | LOCK_NB) != 0) {
            if (errno == EWOULDBLOCK) fprintf(stderr, "waiting for the lock on %s\n", path);
            if (flock(file.descriptor, LOCK_EX) != 0) fail("cannot lock %s: %s", path, strerror(errno));
        }
        // The lock's last holder may have replaced the file. A lock on the old one guards nothing.
        struct stat named;
        if (stat(path, &named) == 0 && is_same_file(&named, &file.about)) {
            file.about = named;
            file.path = realpath(path, NULL);
            if (!file.path) fail("cannot resolve %s: %s", path, strerror(errno));
            return file;
        }
        close(file.descriptor);
    }
}

// The end of a pipe that tells the cleaner, by closing, that this process is ending.
static int cleaner_pipe;

static void await_cleaner(void) {
    close(cleaner_pipe);
    wait(NULL);
}

// Starts a process that removes the copy's name when this one ends, even by SIGKILL. It shares the
// lock, so it cannot remove the copy of a later run.
static void start_cleaner(const struct locked_file *file, const struct replacement *copy) {
    int ends[2];
    pid_t cleaner = pipe(ends) == 0 ? fork() : -1;
    if (cleaner < 0) fail_to_replace(file->path, "start a process");
    if (cleaner == 0) {
        char nothing;
        close(ends[1]);
        while (read(ends[0], &nothing, 1) < 0 && errno == EINTR) continue;
        unlinkat(copy->folder, copy->name, 0);
        _exit(EXIT_SUCCESS);
    }
    // In a group of its own, it outlives a kill of the whole job.
    setpgid(cleaner, cleaner);
    close(ends[0]);
    cleaner_pipe = ends[1];
    atexit(await_cleaner);
}

// Creates an empty file beside the original. On Linux it has no name yet, so not even a power cut
// leaves it behind; other systems, and some file systems, cannot do that.
static struct replacement start_replacement(const struct locked_file *file) {
    struct replacement copy = {.descriptor = -1};
    char *slash = strrchr(file->path, '/');
    *slash = '\0';
    copy.folder = open(*file->path ? file->path : "/", O_RDONLY | O_DIRECTORY);
    *slash = '/';
    if (copy.folder < 0) fail_to_replace(file->path, "open its folder");
    snprintf(copy.name, sizeof copy.name, ".replacement-%ju", (uintmax_t)file->about.st_ino);
    // A power cut may have left an earlier run's copy.
    unlinkat(copy.folder, copy.name, 0);
    start_cleaner(file, &copy);
#ifdef O_TMPFILE
    copy.descriptor = openat(copy.folder, ".", O_RDWR | O_TMPFILE, 0600);
#endif
    copy.has_name = copy.descriptor < 0;
    if (copy.has_name) copy.descriptor = openat(copy.folder, copy.name, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (copy.descriptor < 0) fail_to_replace(file->path, "create a copy in its folder");
    return copy;
}

// Gives the copy the original's owner and mode, and on Linux its access list and other extended
// attributes. Call it after the last write(), which may clear the set-user-ID bit.
static void copy_permissions(const struct locked_file *file, const struct replacement *copy) {
    if (fchown(copy->descriptor, file->about.st_uid, file->about.st_gid) != 0) fail_to_replace(file->path, "give a copy its owner and group");
#ifdef __linux__
    // Linux limits both to 64 KiB.
    static char names[1 << 16], value[1 << 16];
    // The folder's default list may let in users whom the original keeps out.
    fremovexattr(copy->descriptor, "system.posix_acl_access");
    ssize_t end = flistxattr(file->descriptor, names, sizeof names);
    if (end < 0 && errno != ENOTSUP) fail_to_replace(file->path, "list its attributes");
    for (const char *name = names; name - names < end; name += strlen(name) + 1) {
        // The kernel keeps these, which are digests of the contents.
        if (strcmp(name, "security.ima") == 0 || strcmp(name, "security.evm") == 0) continue;
        ssize_t size = fgetxattr(file->descriptor, name, value, sizeof value);
        if (size < 0 || fsetxattr(copy->descriptor, name, value, (size_t)size, 0) != 0) fail_to_replace(file->path, "give a copy its attributes");
    }
#endif
    if (fchmod(copy->descriptor, file->about.st_mode & 07777) != 0) fail_to_replace(file->path, "give a copy its mode");
}

// Puts the copy in the original's place. Its contents reach the disk before its name does.
static void finish_replacement(const struct locked_file *file, const struct replacement *copy) {
    if (fsync(copy->descriptor) != 0) fail_to_replace(file->path, "write a copy");
    // What a program that ignores the lock has written meanwhile would be lost.
    struct stat now;
    if (stat(file->path, &now) != 0 || !is_same_file(&now, &file->about) || now.st_size != file->about.st_size ||
        now.st_ctim.tv_sec != file->about.st_ctim.tv_sec || now.st_ctim.tv_nsec != file->about.st_ctim.tv_nsec) {
        fail("another program changed %s meanwhile; it is as that program left it", file->path);
    }
    if (!copy->has_name) {
        char unnamed[48];
        snprintf(unnamed, sizeof unnamed, "/proc/self/fd/%d", copy->descriptor);
        if (linkat(AT_FDCWD, unnamed, copy->folder, copy->name, AT_SYMLINK_FOLLOW) != 0) fail_to_replace(file->path, "name its copy");
    }
    if (renameat(copy->folder, copy->name, copy->folder, strrchr(file->path, '/') + 1) != 0) fail_to_replace(file->path, "rename its copy");
    // EINVAL is from a file system that has no way to sync a folder.
    if (fsync(copy->folder) != 0 && errno != EINVAL) fail("%s is replaced, but a power cut may undo that: %s", file->path, strerror(errno));
}

#endif
