// Prints the lines of standard input that match: filter LANGUAGE EXPRESSION < events.ndjson

#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <tapevm.h>

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: filter LANGUAGE EXPRESSION\n", stderr);
        return 2;
    }
    TapevmProgram *program;
    TapevmError *error = tapevm_program_compile(argv[1], argv[2], NULL, 0, &program);
    if (error) {
        fprintf(stderr, "%s\n", tapevm_error_diagnostic(error));
        tapevm_error_free(error);
        return 2;
    }

    TapevmVm *vm = tapevm_vm_new();
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length;
    int status = 0;
    for (size_t number = 1; (length = getline(&line, &capacity, stdin)) > 0; number++) {
        bool matches;
        if ((error = tapevm_vm_matches(vm, program, line, (size_t)length, &matches))) {
            fprintf(stderr, "line %zu: %s\n", number, tapevm_error_message(error));
            tapevm_error_free(error);
            status = 1;
        } else if (matches) {
            fwrite(line, 1, (size_t)length, stdout);
        }
    }
    free(line);
    tapevm_vm_free(vm);
    tapevm_program_free(program);
    return status;
}
