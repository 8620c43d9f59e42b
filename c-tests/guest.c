// What ordinary programs do around a sort must harm neither it nor them. The argument names a case.

#define _GNU_SOURCE

#include <apsort.h>
#include <errno.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include "check.h"

enum { COUNT = 4000000 };

static uint32_t keys[COUNT], values[COUNT];
static const apsort_array all_keys = {.data = keys, .count = COUNT, .key_type = APSORT_KEY_U32};

// A permutation of the multiples of 1,000.
static void shuffle_keys(void) {
    for (uint64_t i = 0; i < COUNT; i++) keys[i] = (uint32_t)(i * 2654435761u % COUNT * 1000);
}

static void check_keys(void) {
    for (uint32_t i = 0; i < COUNT; i++) CHECK(keys[i] == i * 1000);
}

static int reach_cancellation_point(size_t sorted, size_t count, void *user) {
    (void)sorted, (void)count, (void)user;
    pthread_testcancel();
    return 0;
}

static void *sort_while_cancelled(void *options) {
    pthread_cancel(pthread_self());
    CHECK(apsort_sort(&all_keys, options) == APSORT_OK);
    pthread_testcancel();
    return NULL;
}

static void test_cancel(void) {
    apsort_options cases[] = {{.threads = 2}, {.threads = 4}, {.threads = APSORT_ALL_THREADS}, {.progress = reach_cancellation_point}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        pthread_t thread;
        void *result;
        shuffle_keys();
        CHECK(pthread_create(&thread, NULL, sort_while_cancelled, &cases[i]) == 0);
        CHECK(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
        check_keys();
    }
}

static volatile sig_atomic_t signals_taken;
static int signals_sent;

static void count_signal(int number) { (void)number, signals_taken++; }

// The calling thread blocks the signal only now, so a helper that inherited its mask would take it.
static int send_signal(size_t sorted, size_t count, void *blocked) {
    (void)sorted, (void)count;
    sigset_t before;
    CHECK(pthread_sigmask(SIG_BLOCK, blocked, &before) == 0 && sigismember(&before, SIGUSR1) == (signals_sent++ > 0));
    CHECK(!sigismember(&before, SIGUSR2) && kill(getpid(), SIGUSR1) == 0);
    return 0;
}

static void test_signals(void) {
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    signal(SIGUSR1, count_signal);
    shuffle_keys();
    CHECK(apsort_sort(&all_keys, &(apsort_options){.threads = 4, .progress = send_signal, .user = &blocked}) == APSORT_OK);
    check_keys();
    CHECK(signals_sent > 1 && signals_taken == 0);
    CHECK(pthread_sigmask(SIG_UNBLOCK, &blocked, NULL) == 0 && signals_taken == 1);
}

static int traps;

static void check_environment(int flags) {
    CHECK(fetestexcept(FE_ALL_EXCEPT) == flags && fegetround() == FE_DOWNWARD && fegetexcept() == traps);
}

// Unless that would trap, the callback raises a flag of its own, which has to stay.
static int see_environment(size_t sorted, size_t count, void *flags) {
    (void)sorted, (void)count;
    volatile double zero = 0, one = 1, ten = 10;
    check_environment(*(int *)flags);
    if (traps) return 0;
    volatile double tenth = one / ten, infinity = one / zero;
    CHECK(tenth < 0.1 && isinf(infinity));
    *(int *)flags = FE_INEXACT | FE_DIVBYZERO;
    return 0;
}

static void make_floats(void *floats, size_t count, int is_double, int pattern) {
    static const double scales[] = {1, 1e29, 1e-29, 1e-42, 3e38};
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = random_bits();
        double value = pattern == 5 ? (double)(bits % count) : (double)(bits >> 11) / 9007199254740992.0 * scales[pattern % 5];
        if (is_double) ((double *)floats)[i] = value; else ((float *)floats)[i] = (float)value;
        // Any bits, signalling NaNs among them.
        size_t size = is_double ? 8 : 4;
        if (pattern == 6 || (pattern == 7 && i % 997 == 1)) memcpy((char *)floats + i * size, &bits, size);
    }
}

static void test_floats(void) {
    static const size_t counts[] = {3, 12, 60, 200, 3000, 20000, 300000};
    static uint64_t indices[300000];
    for (size_t run = 0; run < LENGTH(counts) * 8 * 2 * 5 * 2; run++) {
        size_t count = counts[run / 160], call = run % 5;
        int is_double = run / 5 % 2, flags = 0;
        CHECK(fesetenv(FE_DFL_ENV) == 0);
        make_floats(keys, count, is_double, run / 10 % 8);
        CHECK(feclearexcept(FE_ALL_EXCEPT) == 0 && fesetround(FE_DOWNWARD) == 0);
        // Some processors have no traps.
        traps = run / 80 % 2 && feenableexcept(FE_ALL_EXCEPT) != -1 ? fegetexcept() : 0;

        apsort_column column = {values, sizeof *values};
        apsort_array array = {keys, count, 0, 0, is_double ? APSORT_KEY_F64 : APSORT_KEY_F32, &column, call % 2};
        apsort_options options = {.threads = 2, .progress = call / 2 == 1 ? see_environment : NULL, .user = &flags};
        CHECK((call == 4 ? apsort_argsort(&array, indices, 8, &options) : apsort_sort(&array, &options)) == APSORT_OK);
        check_environment(flags);
    }
}

static void sort_a_few(void) {
    uint32_t few[40] = {2, 1};
    CHECK(apsort_u32(few, LENGTH(few)) == APSORT_OK && few[39] == 2);
}

static volatile sig_atomic_t instructions;

// The child has no thread that would finish the interrupted call, so it waits for ever for any lock.
static void fork_and_sort(int number) {
    int status;
    if (number == SIGTRAP && instructions++ % 7 != 0) return;
    pid_t child = fork();
    if (child == 0) alarm(10), sort_a_few(), _exit(EXIT_SUCCESS);
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

// On x86 the trap flag stops this process's first call after every instruction.
static void test_fork(void) {
#ifdef __x86_64__
    signal(SIGTRAP, fork_and_sort);
    __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() | 0x100);
    sort_a_few();
    __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() & ~0x100ull);
    CHECK(instructions > 100);
#endif
    fork_and_sort(0);
}

__attribute__((noinline)) static void grow_stack(void) {
    volatile char stack[128 << 10];
    for (size_t i = 0; i < sizeof stack; i++) stack[i] = 0;
}

// With no address space left, both the allocation and the threads fail.
static void test_errno(void) {
    static char workspace[2 << 20];
    apsort_options cases[] = {{.threads = APSORT_ALL_THREADS}, {.threads = 2, .workspace = workspace, .workspace_size = sizeof workspace}};
    grow_stack();
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){0, 0}) == 0);
    for (size_t i = 0; i < LENGTH(cases); i++) {
        shuffle_keys();
        errno = EDOM;
        CHECK(apsort_sort(&all_keys, &cases[i]) == APSORT_OK && errno == EDOM);
        check_keys();
    }
}

static int sort_in_callback(size_t sorted, size_t count, void *user) {
    (void)sorted, (void)count, (void)user;
    for (uint32_t i = 0; i < 5000; i++) values[i] = i * 7 % 5000;
    CHECK(apsort_u32(values, 5000) == APSORT_OK && values[1234] == 1234);
    return 0;
}

static void test_nested(void) {
    shuffle_keys();
    CHECK(apsort_sort(&all_keys, &(apsort_options){.threads = 2, .progress = sort_in_callback}) == APSORT_OK);
    check_keys();
}

static void sort_all_keys(void) { CHECK(apsort_sort(&all_keys, &(apsort_options){.threads = APSORT_ALL_THREADS}) == APSORT_OK); }

static void test_coroutine(void) {
    static char stack[80 << 10];
    static ucontext_t caller, coroutine;
    const size_t unused = sizeof stack - (64 << 10);
    shuffle_keys();
    CHECK(getcontext(&coroutine) == 0);
    coroutine.uc_stack = (stack_t){.ss_sp = stack + unused, .ss_size = sizeof stack - unused};
    coroutine.uc_link = &caller;
    makecontext(&coroutine, sort_all_keys, 0);
    CHECK(swapcontext(&caller, &coroutine) == 0);
    check_keys();
    for (size_t i = 0; i < unused; i++) CHECK(stack[i] == 0);
}

// Comparing each column with each other one would take many minutes.
static void test_columns(void) {
    enum { COLUMNS = 500000, ON_STACK = 5000 };
    static apsort_column columns[COLUMNS];
    for (uint64_t i = 0; i < COLUMNS; i++) columns[i] = (apsort_column){&values[i * 7919 % COLUMNS * 2], sizeof *values};
    for (uint32_t i = 0; i < 2 * COLUMNS; i++) values[i] = i;
    uint32_t pair[] = {2, 1};
    apsort_array array = {.data = pair, .count = 2, .key_type = APSORT_KEY_U32, .columns = columns, .column_count = COLUMNS};
    CHECK(apsort_sort(&array, NULL) == APSORT_OK);
    for (uint32_t i = 0; i < 2 * COLUMNS; i++) CHECK(values[i] == (i ^ 1));

    array.column_count = ON_STACK;
    for (int trial = 0; trial < 200; trial++) {
        apsort_options options = {.flags = trial % 2 ? APSORT_NO_WORKSPACE : 0};
        size_t one = random_bits() % ON_STACK, other = (one + 1 + random_bits() % (ON_STACK - 1)) % ON_STACK;
        const apsort_column before = columns[one];
        CHECK(apsort_sort(&array, &options) == APSORT_OK);
        columns[one].data = (char *)columns[other].data + (trial % 4 < 2 || columns[other].data == values ? 7 : -7);
        CHECK(apsort_sort(&array, &options) == APSORT_ERR_OVERLAP);
        columns[one] = before;
    }
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {{"cancel", test_cancel}, {"signals", test_signals}, {"floats", test_floats},       {"fork", test_fork},
                 {"errno", test_errno},   {"nested", test_nested},   {"coroutine", test_coroutine}, {"columns", test_columns}};
    for (size_t i = 0; argc == 2 && i < LENGTH(cases); i++) {
        if (strcmp(argv[1], cases[i].name) == 0) return cases[i].run(), EXIT_SUCCESS;
    }
    return EXIT_FAILURE;
}
