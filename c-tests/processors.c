// APSORT_ALL_THREADS follows the affinity and the CPU quota. The linker's --wrap sends the static
// library's questions here, and the workspace that it asks for tells how many threads it would use.

#define _GNU_SOURCE

#include <apsort.h>
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "check.h"

// Paths and their contents, in turn.
static const char *const *files;

int __wrap_open(const char *path, int flags, ...) {
    int ends[2];
    (void)flags;
    for (const char *const *file = files; *file; file += 2) {
        if (strcmp(file[0], path) != 0) continue;
        CHECK(pipe(ends) == 0 && write(ends[1], file[1], strlen(file[1])) >= 0 && close(ends[1]) == 0);
        return ends[0];
    }
    return errno = ENOENT, -1;
}

// Twelve of 4,096 processors.
int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set) {
    (void)process;
    if (size < 4096 / 8) return errno = EINVAL, -1;
    CPU_ZERO_S(size, set);
    for (int processor = 0; processor < 12; processor++) CPU_SET_S(processor * 340, size, set);
    return 0;
}

static size_t threads_with(const char *const *these) {
    static char byte;
    apsort_array array = {.data = &byte, .count = 1 << 24, .key_type = APSORT_KEY_U8};
    files = these;
    return apsort_workspace_size(&array, &(apsort_options){.threads = APSORT_ALL_THREADS}) / apsort_workspace_size(&array, NULL);
}

#define THREADS(...) threads_with((const char *const[]){__VA_ARGS__, NULL})
#define GROUPS "/proc/self/cgroup"
#define ROOT "/sys/fs/cgroup"
#define MOUNTS "/proc/self/mountinfo"
#define MOUNT(root, point, type, options) "35 24 0:30 " root " " point " rw,nosuid shared:9 - " type " none " options "\n"
#define QUOTA(folder, processors) folder "/cpu.cfs_quota_us", #processors "00000\n", folder "/cpu.cfs_period_us", "100000\n"

static void check_mounts(void) {
    CHECK(THREADS(GROUPS, "4:cpu,cpuacct:/a\n", MOUNTS, MOUNT("/", ROOT "/cpu,cpuacct", "cgroup", "rw,cpu,cpuacct"), QUOTA(ROOT "/cpu,cpuacct/a", 3)) == 3);
    CHECK(THREADS(GROUPS, "0::/a\n", MOUNTS, MOUNT("/", "/mnt/groups", "cgroup2", "rw"), "/mnt/groups/a/cpu.max", "200000 100000\n") == 2);
    CHECK(THREADS(GROUPS, "4:cpu:/a b/c\n", MOUNTS, MOUNT("/a\\040b", "/my\\040groups", "cgroup", "rw,cpu"), QUOTA("/my groups/c", 5)) == 5);
    // A container's mount starts at its own group. The limits of that and of a group below both hold.
    const char *container = MOUNT("/docker/1", ROOT "/cpu", "cgroup", "rw,cpu");
    CHECK(THREADS(GROUPS, "4:cpu:/docker/1/job\n", MOUNTS, container, QUOTA(ROOT "/cpu", 6), QUOTA(ROOT "/cpu/job", 2)) == 2);
    CHECK(THREADS(GROUPS, "4:cpu:/docker/1/job\n", MOUNTS, container, QUOTA(ROOT "/cpu", 6), QUOTA(ROOT "/cpu/job", 9)) == 6);
    // Mounts of other controllers and of other groups do not count.
    const char *others = MOUNT("/", "/x", "cgroup", "rw,cpuset") MOUNT("/a", "/x", "cgroup", "rw,cpu") MOUNT("/ab", "/y", "cgroup", "rw,cpu");
    CHECK(THREADS(GROUPS, "4:cpu:/ab\n0::/\n", MOUNTS, others, QUOTA("/x", 1), QUOTA("/y", 7)) == 7);
    // The table, and one of its lines, may be longer than any buffer.
    static char table[30000];
    char *end = table + sprintf(table, MOUNT("/", "/", "overlay", "lowerdir=%09000d"), 0);
    for (int disk = 0; disk < 200; disk++) end += sprintf(end, MOUNT("/", "/disk%d", "ext4", "rw"), disk);
    strcpy(end, "nonsense\n" MOUNT("/", "/cgroup", "cgroup", "rw,cpu"));
    CHECK(THREADS(GROUPS, "4:cpu:/\n", MOUNTS, table, QUOTA("/cgroup", 4)) == 4);
}

int main(void) {
    check_mounts();
    CHECK(THREADS(NULL) == 12);
    CHECK(THREADS(GROUPS, "0::/\n", ROOT "/cpu.max", "max 100000\n") == 12);
    CHECK(THREADS(GROUPS, "0::/\n", ROOT "/cpu.max", "250000 100000\n") == 3);
    CHECK(THREADS(GROUPS, "0::/\n", ROOT "/cpu.max", "5000000 100000\n") == 12);
    CHECK(THREADS(GROUPS, "0::/a/b:c\n", ROOT "/a/b:c/cpu.max", "1000 100000\n") == 1);
    CHECK(THREADS(GROUPS, "0::/a/b\n", ROOT "/a/b/cpu.max", "800000 100000\n", ROOT "/a/cpu.max", "500000 100000\n") == 5);
    CHECK(THREADS(GROUPS, "5:cpuset:/x\n4:cpu,cpuacct:/docker/1\n0::/\n", ROOT "/cpu/cpu.cfs_quota_us", "400000\n", ROOT "/cpu/cpu.cfs_period_us", "100000\n") == 4);
    CHECK(THREADS(GROUPS, "4:cpu:/\n", ROOT "/cpu/cpu.cfs_quota_us", "-1\n", ROOT "/cpu/cpu.cfs_period_us", "100000\n") == 12);
    CHECK(THREADS(GROUPS, "nonsense\n0::/", ROOT "/cpu.max", "7 0") == 12);
    return EXIT_SUCCESS;
}
