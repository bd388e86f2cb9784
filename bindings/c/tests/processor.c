// Calls what an event processor needs: parameters, functions, changing rules and runs. bindings/test runs this under
// valgrind.

#include "check.h"

#define SECOND INT64_C(1000000000)
#define AT(time) "{\"ts\": \"1970-01-01T00:" time "Z\"}"
#define WINDOW(time, count) "{\"ts\":\"1970-01-01T00:" time "Z\",\"count\":" #count "} "

static TapevmProgram *compile(const TapevmCompiler *compiler, const char *language, const char *source) {
    TapevmProgram *program;
    assert(!tapevm_compiler_program(compiler, language, source, &program));
    return program;
}

// The results of a run since they were last checked, each with a blank after it.
static char results[512];

static void keep(void *data, const char *json, size_t length) {
    assert(data == results && length == (json ? strlen(json) : 0));
    strcat(strcat(data, json ? json : "missing"), " ");
}

static bool gave(const char *expected) {
    bool is_same = !strcmp(results, expected);
    results[0] = '\0';
    return is_same;
}

// The names of the rules that a record matches, each with a blank after it.
static const char *matching(TapevmVm *vm, const TapevmRuleSet *set, const char *record) {
    static char names[128];
    const size_t *indices;
    size_t count, length;
    assert(!tapevm_vm_matching_rules(vm, set, record, strlen(record), false, &indices, &count));
    names[0] = '\0';
    for (size_t at = 0; at < count; at++) {
        const char *name = tapevm_rule_set_name(set, indices[at], &length);
        strcat(strncat(names, name, length), " ");
    }
    return names;
}

static void binds_parameters(TapevmCompiler *compiler, TapevmVm *vm) {
    assert(!tapevm_compiler_add_parameter(compiler, "limit"));
    assert(!tapevm_compiler_add_constant(compiler, "unit", TEXT("\"ms\"")));
    TapevmProgram *program = compile(compiler, "zed", "n > $limit and unit == $unit");
    const char record[] = "{\"n\": 5, \"unit\": \"ms\"}";
    bool matches;
    expect(tapevm_vm_matches(vm, program, TEXT(record), &matches), TAPEVM_ERROR_KIND_EVALUATION, "`limit`");
    assert(!tapevm_vm_set_parameters(vm, TEXT("{\"limit\": 9}")));
    assert(!tapevm_vm_matches(vm, program, TEXT(record), &matches) && !matches);
    assert(!tapevm_vm_set_parameters(vm, TEXT("{\"limit\": 1}")));
    assert(!tapevm_vm_matches(vm, program, TEXT(record), &matches) && matches);

    TapevmRule rules[] = {{"over", "prepper", "/n > ${limit}"}, {"under", "jmespath", "n < $limit"}};
    TapevmRuleSet *set;
    assert(!tapevm_compiler_rule_set(compiler, rules, COUNT(rules), &set));
    assert(!strcmp(matching(vm, set, record), "over "));
    tapevm_rule_set_free(set);

    expect(tapevm_vm_set_parameters(vm, TEXT("[1]")), TAPEVM_ERROR_KIND_USAGE, "object");
    expect(tapevm_vm_matches(vm, program, TEXT(record), &matches), TAPEVM_ERROR_KIND_EVALUATION, "`limit`");
    expect(tapevm_compiler_add_constant(compiler, "unit", TEXT("ms")), TAPEVM_ERROR_KIND_INPUT, "");
    tapevm_program_free(program);
}

static void takes_metadata(TapevmCompiler *compiler, TapevmVm *vm) {
    TapevmProgram *program = compile(compiler, "prepper", "hasTags(\"audit\")");
    const char *json;
    size_t length;
    assert(!tapevm_vm_set_metadata(vm, TEXT("{\"tags\": [\"audit\"]}")));
    assert(!tapevm_vm_eval(vm, program, TEXT("{}"), &json, &length) && !strcmp(json, "true"));
    assert(!tapevm_vm_set_metadata(vm, NULL, 0));
    assert(!tapevm_vm_eval(vm, program, TEXT("{}"), &json, &length) && !strcmp(json, "false"));
    expect(tapevm_vm_set_metadata(vm, TEXT("{\"tags\": 1}")), TAPEVM_ERROR_KIND_INPUT, "`tags`");

    TapevmRun *run;
    assert(!tapevm_run_new(program, &run));
    assert(!tapevm_run_set_metadata(run, TEXT("{\"tags\": [\"audit\"]}")));
    assert(!tapevm_run_push(run, TEXT("{}"), keep, results) && gave("true "));
    tapevm_run_free(run);
    tapevm_program_free(program);
}

// Gives its last argument, and misbehaves when that asks it to.
static void last(void *calls, TapevmCall *call, const char *const *arguments, size_t count) {
    ++*(int *)calls;
    const char *json = arguments[count - 1];
    if (!json) {
        tapevm_call_fail(call, "it is missing");
    } else if (!strcmp(json, "\"garble\"")) {
        tapevm_call_return(call, json, 1);
    } else if (strcmp(json, "\"forget\"")) {
        tapevm_call_return(call, json, strlen(json));
    }
}

static void release(void *calls) {
    *(int *)calls = -1;
}

static void calls_host_functions(TapevmCompiler *unused, TapevmVm *vm) {
    (void)unused;
    int calls = 0;
    TapevmCompiler *compiler;
    TapevmProgram *none;
    assert(!tapevm_compiler_new(NULL, 0, &compiler));
    assert(!tapevm_compiler_add_function(compiler, "last", 1, 2, last, &calls, release));
    expect(tapevm_compiler_program(compiler, "jmespath", "last()", &none), TAPEVM_ERROR_KIND_COMPILE, "`last`");
    TapevmProgram *program = compile(compiler, "jmespath", "last(`1`, a)"), *zed = compile(compiler, "zed", "yield last(a)");
    tapevm_compiler_free(compiler);

    const char *json;
    size_t length;
    assert(!tapevm_vm_eval(vm, program, TEXT("{\"a\": [1, {}]}"), &json, &length) && !strcmp(json, "[1,{}]"));
    TapevmErrorKind kind = TAPEVM_ERROR_KIND_EVALUATION;
    expect(tapevm_vm_eval(vm, program, TEXT("{\"a\": \"garble\"}"), &json, &length), kind, "is not JSON");
    expect(tapevm_vm_eval(vm, program, TEXT("{\"a\": \"forget\"}"), &json, &length), kind, "gave no result");
    expect(tapevm_vm_eval(vm, zed, TEXT("{}"), &json, &length), kind, "`last` failed: it is missing");
    tapevm_program_free(zed);
    assert(calls == 4);
    tapevm_program_free(program);
    assert(calls == -1);

    calls = 0;
    expect(tapevm_compiler_add_function(NULL, "last", 1, 2, last, &calls, release), TAPEVM_ERROR_KIND_USAGE, "NULL");
    assert(calls == -1);
}

static void changes_rules(TapevmCompiler *compiler, TapevmVm *vm) {
    TapevmRule rules[] = {{"a", "zed", "n > 1"}, {"b", "zed", "n > 9"}, {"c", "zed", "n > 2"}};
    TapevmRule changes[] = {{"d", "jmespath", "n"}, {"b", "prepper", "/n > 3"}, {"e", "zed", "n >"}};
    const char *removed[] = {"a", "z"};
    TapevmRuleSet *old, *new;
    assert(!tapevm_compiler_rule_set(compiler, rules, COUNT(rules), &old));
    expect(tapevm_rule_set_update(old, changes, 3, NULL, 0, &new), TAPEVM_ERROR_KIND_COMPILE, "rule `e`");
    expect(tapevm_rule_set_update(old, NULL, 0, removed, 2, &new), TAPEVM_ERROR_KIND_USAGE, "no rule is named `z`");
    assert(!tapevm_rule_set_update(old, changes, 2, removed, 1, &new));
    assert(!strcmp(matching(vm, old, "{\"n\": 5}"), "a c "));
    tapevm_rule_set_free(old);
    assert(!strcmp(matching(vm, new, "{\"n\": 5}"), "b c d "));
    size_t length;
    assert(tapevm_rule_set_count(new) == 3 && !tapevm_rule_set_name(new, 3, &length) && length == 0);
    tapevm_rule_set_free(new);
}

static void reads_files_of_rules(TapevmCompiler *compiler, TapevmVm *vm) {
    TapevmRuleSet *set;
    assert(!tapevm_compiler_rules_file(compiler, "prepper", TEXT("[[rule]]\nname = 'big'\nexpr = '/n > 1'"), &set));
    assert(!strcmp(matching(vm, set, "{\"n\": 5}"), "big "));
    tapevm_rule_set_free(set);

    const char flawed[] = "[[rule]]\nname = 'a'\nexpr = 'n >'\n[[rule]]\nname = 'b'\nexpr = '('";
    TapevmError *error = tapevm_compiler_rules_file(compiler, "zed", TEXT(flawed), &set);
    assert(!set && tapevm_error_line(error) == 3 && strstr(tapevm_error_diagnostic(error), "\nline 6: "));
    expect(error, TAPEVM_ERROR_KIND_COMPILE, "line 3: ");

    const char pipeline[] = "logs:\n  processor:\n    - date:\n  route:\n    - big: /n > 1\n    - odd: /f =~ \"*.log\"\n";
    expect(tapevm_compiler_pipeline(compiler, "traces", TEXT(pipeline), &set), TAPEVM_ERROR_KIND_COMPILE, "`traces`");
    assert(!tapevm_compiler_pipeline(compiler, NULL, TEXT(pipeline), &set));
    assert(!strcmp(matching(vm, set, "{\"n\": 5}"), "big "));
    size_t rule;
    assert(strstr(tapevm_error_message(tapevm_rule_set_warning(set, 0, &rule)), "regular expression") && rule == 1);
    assert(strstr(tapevm_error_message(tapevm_rule_set_warning(set, 1, &rule)), "processors") && rule == SIZE_MAX);
    assert(!tapevm_rule_set_warning(set, 2, NULL));
    tapevm_rule_set_free(set);
}

static void warns(TapevmCompiler *compiler, TapevmVm *vm) {
    (void)vm;
    TapevmProgram *program = compile(compiler, "prepper", "/file =~ \"*.log\"");
    const TapevmError *warning = tapevm_program_warning(program, 0);
    assert(tapevm_error_kind(warning) == TAPEVM_ERROR_KIND_WARNING && tapevm_error_column(warning) == 10);
    assert(strstr(tapevm_error_diagnostic(warning), "^^^") && !tapevm_program_warning(program, 1));
    tapevm_program_free(program);
}

static void runs_a_stream(TapevmCompiler *compiler, TapevmVm *vm) {
    (void)vm;
    assert(!tapevm_compiler_add_parameter(compiler, "times"));
    TapevmProgram *program = compile(compiler, "zed", "head 2 | sum(this) | yield this * $times");
    TapevmRun *run;
    assert(!tapevm_run_new(program, &run));
    tapevm_program_free(program);
    assert(!tapevm_run_set_parameters(run, TEXT("{\"times\": 10}")));
    assert(!tapevm_run_push(run, TEXT("1"), keep, results) && !tapevm_run_is_done(run));
    expect(tapevm_run_push(run, TEXT("{"), keep, results), TAPEVM_ERROR_KIND_INPUT, "");
    assert(!tapevm_run_push(run, TEXT("2"), keep, results) && tapevm_run_is_done(run) && gave(""));
    assert(!tapevm_run_finish(run, keep, results) && gave("30 "));
    expect(tapevm_run_push(run, TEXT("3"), keep, results), TAPEVM_ERROR_KIND_USAGE, "has finished");
    tapevm_run_free(run);

    program = compile(compiler, "carbon", "a");
    assert(!tapevm_run_new(program, &run));
    assert(!tapevm_run_push(run, TEXT("{}"), keep, results) && gave("missing "));
    tapevm_run_free(run);
    tapevm_program_free(program);
}

static void windows_survive_a_restart(TapevmCompiler *compiler, TapevmVm *vm) {
    (void)vm;
    assert(!tapevm_compiler_set_lateness(compiler, 10 * SECOND));
    TapevmProgram *program = compile(compiler, "zed", "count() by every(1m)");
    TapevmProgram *other = compile(compiler, "zed", "count() by every(2m)");
    TapevmRun *first, *run;
    assert(!tapevm_run_new(program, &first));
    assert(!tapevm_run_push(first, TEXT(AT("00:01")), keep, results));
    assert(!tapevm_run_push(first, TEXT(AT("01:05")), keep, results) && gave(""));
    assert(!tapevm_run_peek(first, keep, results) && gave(WINDOW("00:00", 1) WINDOW("01:00", 1)));

    const uint8_t *state;
    size_t length;
    assert(!tapevm_run_save(first, &state, &length));
    expect(tapevm_run_restore(other, state, length, &run), TAPEVM_ERROR_KIND_INPUT, "another expression");
    expect(tapevm_run_restore(program, state, length - 1, &run), TAPEVM_ERROR_KIND_INPUT, "damaged");
    assert(!tapevm_run_restore(program, state, length, &run));
    tapevm_run_free(first);

    assert(!tapevm_run_push(run, TEXT(AT("00:59")), keep, results) && gave(""));
    assert(!tapevm_run_push(run, TEXT(AT("01:10")), keep, results) && gave(WINDOW("00:00", 2)));
    expect(tapevm_run_push(run, TEXT(AT("00:59")), keep, results), TAPEVM_ERROR_KIND_LATE, "late");
    assert(!tapevm_run_advance(run, INT64_MIN, keep, results) && gave(""));
    assert(!tapevm_run_advance(run, 130 * SECOND - 1, keep, results) && gave(""));
    assert(!tapevm_run_advance(run, 130 * SECOND, keep, results) && gave(WINDOW("01:00", 2)));
    assert(!tapevm_run_finish(run, keep, results) && gave(""));
    tapevm_run_free(run);
    tapevm_program_free(other);
    tapevm_program_free(program);
}

static void runs_share_windows(TapevmCompiler *compiler, TapevmVm *vm) {
    (void)vm;
    assert(!tapevm_compiler_set_lateness(compiler, 0));
    TapevmProgram *program = compile(compiler, "zed", "count() by every(1m)");
    TapevmRun *part, *whole;
    assert(!tapevm_run_new(program, &part) && !tapevm_run_new(program, &whole));
    assert(!tapevm_run_push(part, TEXT(AT("00:01")), keep, results));
    const uint8_t *windows;
    size_t length;
    assert(!tapevm_run_take_windows(part, &windows, &length) && !tapevm_run_merge(whole, windows, length));

    int64_t figure;
    assert(!tapevm_run_status(whole, "open_windows", &figure) && figure == 1);
    assert(!tapevm_run_advance(whole, 60 * SECOND, keep, results) && gave(WINDOW("00:00", 1)));
    assert(!tapevm_run_status(whole, "watermark", &figure) && figure == 60 * SECOND);
    expect(tapevm_run_merge(whole, windows, length), TAPEVM_ERROR_KIND_LATE, "late");
    expect(tapevm_run_status(whole, "mood", &figure), TAPEVM_ERROR_KIND_USAGE, "unknown");
    tapevm_run_free(part);
    tapevm_run_free(whole);
    tapevm_program_free(program);
}

static void refuses_null(TapevmCompiler *compiler, TapevmVm *vm) {
    TapevmProgram *program = compile(compiler, "zed", "count()"), *none;
    TapevmRuleSet *set;
    TapevmRun *run, *no_run;
    const uint8_t *state;
    size_t size;
    assert(!tapevm_run_new(program, &run));
    TapevmError *errors[] = {
        tapevm_compiler_new(NULL, 0, NULL),
        tapevm_compiler_add_parameter(compiler, NULL),
        tapevm_compiler_add_constant(compiler, "a", NULL, 1),
        tapevm_compiler_add_function(compiler, "a", 0, 0, NULL, NULL, NULL),
        tapevm_compiler_set_lateness(NULL, 0),
        tapevm_compiler_program(NULL, "zed", "a", &none),
        tapevm_compiler_rule_set(NULL, NULL, 0, &set),
        tapevm_compiler_rules_file(compiler, "zed", NULL, 1, &set),
        tapevm_compiler_pipeline(NULL, NULL, TEXT("a:"), &set),
        tapevm_rule_set_update(NULL, NULL, 0, NULL, 0, &set),
        tapevm_vm_set_parameters(vm, NULL, 1),
        tapevm_vm_set_metadata(NULL, NULL, 0),
        tapevm_run_new(NULL, &no_run),
        tapevm_run_restore(program, NULL, 1, &no_run),
        tapevm_run_set_parameters(NULL, NULL, 0),
        tapevm_run_set_metadata(run, NULL, 1),
        tapevm_run_push(run, TEXT("1"), NULL, NULL),
        tapevm_run_advance(NULL, 0, keep, results),
        tapevm_run_peek(run, NULL, NULL),
        tapevm_run_save(run, NULL, &size),
        tapevm_run_save(run, &state, NULL),
        tapevm_run_finish(run, NULL, NULL),
    };
    for (size_t at = 0; at < COUNT(errors); at++) {
        expect(errors[at], TAPEVM_ERROR_KIND_USAGE, "is NULL");
    }
    assert(!tapevm_run_is_done(run) && tapevm_run_is_done(NULL));
    assert(!tapevm_rule_set_count(NULL) && !tapevm_rule_set_name(NULL, 0, &size));
    assert(!tapevm_program_warning(NULL, 0) && !tapevm_rule_set_warning(NULL, 0, NULL));
    tapevm_call_return(NULL, NULL, 0);
    tapevm_call_fail(NULL, NULL);
    tapevm_compiler_free(NULL);
    tapevm_run_free(NULL);
    tapevm_run_free(run);
    tapevm_program_free(program);
}

int main(void) {
    void (*tests[])(TapevmCompiler *, TapevmVm *) = {
        binds_parameters, takes_metadata, calls_host_functions,      changes_rules, reads_files_of_rules,
        warns,            runs_a_stream,  windows_survive_a_restart, refuses_null,  runs_share_windows,
    };
    for (size_t at = 0; at < COUNT(tests); at++) {
        TapevmCompiler *compiler;
        assert(!tapevm_compiler_new(NULL, 0, &compiler));
        TapevmVm *vm = tapevm_vm_new();
        tests[at](compiler, vm);
        tapevm_vm_free(vm);
        tapevm_compiler_free(compiler);
    }
    printf("%zu passed, 0 failed\n", COUNT(tests));
    return 0;
}
