// What the tests share.

#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <tapevm.h>

#define TEXT(literal) literal, sizeof literal - 1
#define COUNT(array) (sizeof array / sizeof *array)

static void expect(TapevmError *error, TapevmErrorKind kind, const char *part_of_message) {
    if (tapevm_error_kind(error) != kind || !strstr(tapevm_error_message(error), part_of_message)) {
        fprintf(stderr, "expected \"%s\", not \"%s\"\n", part_of_message, tapevm_error_message(error));
        assert(!"the error is the expected one");
    }
    tapevm_error_free(error);
}
