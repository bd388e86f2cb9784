// Prints each window of an endless stream as it closes: windows 'count() by every(1m), host' < events.ndjson

#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tapevm.h>

static const uint64_t TEN_SECONDS = 10000000000;

// Prints and frees an error, and says whether there was one.
static bool failed(TapevmError *error) {
    if (!error) {
        return false;
    }
    fprintf(stderr, "%s\n", tapevm_error_diagnostic(error));
    tapevm_error_free(error);
    return true;
}

static void print(void *file, const char *json, size_t length) {
    if (json) {
        fwrite(json, 1, length, file);
        fputc('\n', file);
        fflush(file);
    }
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s QUERY\n", argv[0]);
        return 2;
    }
    TapevmCompiler *compiler = NULL;
    TapevmProgram *program = NULL;
    TapevmRun *run = NULL;
    bool is_broken = failed(tapevm_compiler_new(NULL, 0, &compiler)) ||
                     failed(tapevm_compiler_set_lateness(compiler, TEN_SECONDS)) ||
                     failed(tapevm_compiler_program(compiler, "zed", argv[1], &program)) ||
                     failed(tapevm_run_new(program, &run));
    tapevm_compiler_free(compiler);
    tapevm_program_free(program);
    if (is_broken) {
        return 2;
    }

    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length; !is_broken && (length = getline(&line, &capacity, stdin)) > 0;) {
        TapevmError *error = tapevm_run_push(run, line, (size_t)length, print, stdout);
        // The run goes on after a bad or a late record, but not without room for its groups.
        is_broken = strcmp(tapevm_error_limit(error), "state_memory") == 0;
        failed(error);
    }
    is_broken = is_broken || failed(tapevm_run_finish(run, print, stdout));
    free(line);
    tapevm_run_free(run);
    return is_broken;
}
