// Compiles and runs deep work on a small coroutine stack that lies inside the thread's own.

#define _GNU_SOURCE
#undef NDEBUG
#include <assert.h>
#include <string.h>
#include <tapevm.h>
#include <ucontext.h>

enum { DEPTH = 1000, STACK_BYTES = 256 << 10, GUARD_BYTES = 1 << 20 };

static void work(void) {
    static char record[2 * DEPTH + 1];
    memset(record, '[', DEPTH);
    memset(record + DEPTH, ']', DEPTH);
    const char *sources[][2] = {{"jmespath", "[@ == @, @][1]"}, {"zed", "yield [typeof(this), this][1]"}};
    TapevmVm *vm = tapevm_vm_new();
    for (size_t at = 0; at < 2; at++) {
        TapevmProgram *program;
        const char *json;
        size_t length;
        assert(!tapevm_program_compile(sources[at][0], sources[at][1], NULL, 0, &program));
        assert(!tapevm_vm_eval(vm, program, record, 2 * DEPTH, &json, &length) && !strcmp(json, record));
        tapevm_program_free(program);
    }
    tapevm_vm_free(vm);
}

int main(void) {
    // The stack grows down, into the guard if it overflows.
    char memory[GUARD_BYTES + STACK_BYTES];
    memset(memory, 'g', GUARD_BYTES);
    ucontext_t caller, coroutine;
    assert(!getcontext(&coroutine));
    coroutine.uc_stack = (stack_t){.ss_sp = memory + GUARD_BYTES, .ss_size = STACK_BYTES};
    coroutine.uc_link = &caller;
    makecontext(&coroutine, work, 0);
    assert(!swapcontext(&caller, &coroutine));
    for (size_t at = 0; at < GUARD_BYTES; at++) {
        assert(memory[at] == 'g');
    }
}
