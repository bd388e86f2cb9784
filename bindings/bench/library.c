// The same as library.rs, through the C interface.

#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tapevm.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void check(TapevmError *error) {
    if (error) {
        fprintf(stderr, "%s\n", tapevm_error_diagnostic(error));
        exit(1);
    }
}

int main(int argc, char **argv) {
    assert(argc == 4);
    FILE *file = fopen(argv[1], "r");
    char *text = NULL;
    size_t capacity = 0, records = 0, count = 0;
    ssize_t size = file ? getdelim(&text, &capacity, '\0', file) : -1;
    assert(size > 0);
    char **starts = malloc(((size_t)size + 1) * sizeof *starts);
    starts[0] = text;
    for (char *end; (end = strchr(starts[records], '\n'));) {
        starts[++records] = end + 1;
    }

    TapevmProgram *program;
    check(tapevm_program_compile("jmespath", argv[2], NULL, 0, &program));
    TapevmVm *vm = tapevm_vm_new();
    double best = INFINITY;
    for (int passes = atoi(argv[3]); passes > 0; passes--) {
        double start = now();
        count = 0;
        for (size_t at = 0; at < records; at++) {
            bool matches;
            check(tapevm_vm_matches(vm, program, starts[at], (size_t)(starts[at + 1] - starts[at] - 1), &matches));
            count += matches;
        }
        best = fmin(best, now() - start);
    }
    printf("%zu %.9f\n", count, best);
    return 0;
}
