// Calls the functions for one record at a time, as a C host does. bindings/test runs this under valgrind.

#include "check.h"
#include <pthread.h>

static TapevmProgram *compile(const char *language, const char *source) {
    TapevmProgram *program;
    assert(!tapevm_program_compile(language, source, NULL, 0, &program));
    return program;
}

static void matches_and_evaluates(TapevmVm *vm) {
    TapevmProgram *program = compile("jmespath", "a");
    bool matches;
    assert(!tapevm_vm_matches(vm, program, TEXT("{\"a\": 1}"), &matches) && matches);
    assert(!tapevm_vm_matches(vm, program, "{\"b\": 1} is followed by more", 8, &matches) && !matches);

    const char *json;
    size_t length;
    assert(!tapevm_vm_eval(vm, program, TEXT("{\"a\": {\"a\": [1, \"\\u0000\"]}}"), &json, &length));
    assert(!strcmp(json, "{\"a\":[1,\"\\u0000\"]}") && length == strlen(json));
    assert(!tapevm_vm_eval(vm, program, json, length, &json, &length));
    assert(!strcmp(json, "[1,\"\\u0000\"]"));
    tapevm_program_free(program);
}

static void missing_differs_from_null(TapevmVm *vm) {
    TapevmProgram *program = compile("carbon", "a");
    const char *json;
    size_t length;
    assert(!tapevm_vm_eval(vm, program, TEXT("{\"a\": null}"), &json, &length) && !strcmp(json, "null"));
    assert(!tapevm_vm_eval(vm, program, TEXT("{}"), &json, &length) && !json && length == 0);
    tapevm_program_free(program);
}

static void tells_of_rules_that_fail(TapevmVm *vm) {
    TapevmRule rules[] = {{"any", "jmespath", "a"}, {"far", "jmespath", "abs(a) > `1`"}};
    TapevmRuleSet *set;
    assert(!tapevm_rule_set_compile(rules, COUNT(rules), NULL, 0, &set));
    const size_t *indices;
    size_t count, rule;
    assert(!tapevm_vm_matching_rules(vm, set, TEXT("{\"a\": \"x\"}"), false, &indices, &count) && count == 1);
    const TapevmError *failure = tapevm_vm_rule_failure(vm, 0, &rule);
    assert(rule == 1 && tapevm_error_kind(failure) == TAPEVM_ERROR_KIND_EVALUATION);
    assert(strstr(tapevm_error_message(failure), "abs") && !tapevm_vm_rule_failure(vm, 1, NULL));
    assert(!tapevm_vm_matching_rules(vm, set, TEXT("{\"a\": 2}"), false, &indices, &count) && count == 2);
    assert(!tapevm_vm_rule_failure(vm, 0, NULL) && !tapevm_vm_rule_failure(NULL, 0, NULL));
    tapevm_rule_set_free(set);
}

static void matches_rules(TapevmVm *vm) {
    TapevmRule rules[] = {
        {"errors", "prepper", "/status >= 500"},
        {"fine", "jmespath", "status == `200`"},
        {"any", "carbon", "status"},
    };
    TapevmRuleSet *set;
    assert(!tapevm_rule_set_compile(rules, COUNT(rules), NULL, 0, &set));
    const size_t *indices;
    size_t count;
    assert(!tapevm_vm_matching_rules(vm, set, TEXT("{\"status\": 503}"), false, &indices, &count));
    assert(count == 2 && indices[0] == 0 && indices[1] == 2);
    assert(!tapevm_vm_matching_rules(vm, set, TEXT("{\"status\": 200}"), true, &indices, &count));
    assert(count == 1 && indices[0] == 1);
    expect(tapevm_vm_matching_rules(vm, set, TEXT("{"), false, &indices, &count), TAPEVM_ERROR_KIND_INPUT, "");
    assert(!indices && count == 0);
    tapevm_rule_set_free(set);

    rules[1].source = "status ==";
    expect(tapevm_rule_set_compile(rules, COUNT(rules), NULL, 0, &set), TAPEVM_ERROR_KIND_COMPILE, "rule `fine`");
    assert(!set);
}

static void errors_say_where(TapevmVm *vm) {
    TapevmProgram *program;
    TapevmError *error = tapevm_program_compile("jmespath", "a |\n lenght(@)", NULL, 0, &program);
    assert(!program && tapevm_error_offset(error) == 5);
    assert(tapevm_error_line(error) == 2 && tapevm_error_column(error) == 2);
    assert(strstr(tapevm_error_diagnostic(error), "^^^^^^"));
    expect(error, TAPEVM_ERROR_KIND_COMPILE, "unknown function `lenght`");

    program = compile("jmespath", "abs(a)");
    bool matches;
    error = tapevm_vm_matches(vm, program, TEXT("{\"a\": ?}"), &matches);
    assert(tapevm_error_offset(error) == 6 && tapevm_error_line(error) == 0);
    expect(error, TAPEVM_ERROR_KIND_INPUT, "");
    expect(tapevm_vm_matches(vm, program, TEXT("{\"a\": \"x\"}"), &matches), TAPEVM_ERROR_KIND_EVALUATION, "abs");
    tapevm_program_free(program);
}

static void takes_options(TapevmVm *vm) {
    TapevmOption options[] = {{"community", 1}, {"json_depth", 2}, {"speed", 11}};
    TapevmProgram *program;
    expect(tapevm_program_compile("jmespath", "a", options, 3, &program), TAPEVM_ERROR_KIND_USAGE, "`speed`");
    assert(!tapevm_program_compile("jmespath", "a", options, 2, &program));
    bool matches;
    TapevmError *error = tapevm_vm_matches(vm, program, TEXT("[[[1]]]"), &matches);
    assert(strcmp(tapevm_error_limit(error), "json_depth") == 0 && !*tapevm_error_limit(NULL));
    expect(error, TAPEVM_ERROR_KIND_LIMIT, "2");
    tapevm_program_free(program);
}

static void refuses_bad_arguments(TapevmVm *vm) {
    TapevmProgram *program = compile("jmespath", "a"), *none;
    TapevmRuleSet *set;
    TapevmRule unnamed = {NULL, "jmespath", "a"}, empty = {"empty", "jmespath", NULL};
    const char *json;
    const size_t *indices;
    size_t size;
    bool matches;
    TapevmError *errors[] = {
        tapevm_program_compile(NULL, "a", NULL, 0, &none),
        tapevm_program_compile("jmespath", NULL, NULL, 0, &none),
        tapevm_program_compile("jmespath", "a", NULL, 1, &none),
        tapevm_program_compile("jmespath", "a", NULL, 0, NULL),
        tapevm_rule_set_compile(NULL, 1, NULL, 0, &set),
        tapevm_rule_set_compile(&unnamed, 1, NULL, 0, &set),
        tapevm_rule_set_compile(&empty, 1, NULL, 0, &set),
        tapevm_rule_set_compile(NULL, 0, NULL, 0, NULL),
        tapevm_vm_matches(NULL, program, TEXT("1"), &matches),
        tapevm_vm_matches(vm, NULL, TEXT("1"), &matches),
        tapevm_vm_matches(vm, program, NULL, 1, &matches),
        tapevm_vm_matches(vm, program, TEXT("1"), NULL),
        tapevm_vm_eval(NULL, program, TEXT("1"), &json, &size),
        tapevm_vm_eval(vm, program, TEXT("1"), NULL, &size),
        tapevm_vm_eval(vm, program, TEXT("1"), &json, NULL),
        tapevm_vm_matching_rules(vm, NULL, TEXT("1"), false, &indices, &size),
    };
    for (size_t at = 0; at < COUNT(errors); at++) {
        expect(errors[at], TAPEVM_ERROR_KIND_USAGE, "is NULL");
    }
    expect(tapevm_program_compile("sql", "a", NULL, 0, &none), TAPEVM_ERROR_KIND_USAGE, "unknown language `sql`");
    expect(tapevm_program_compile("jmespath", "a\xff", NULL, 0, &none), TAPEVM_ERROR_KIND_USAGE, "not UTF-8");
    tapevm_program_free(program);

    assert(tapevm_error_offset(NULL) == SIZE_MAX && !*tapevm_error_diagnostic(NULL));
    expect(NULL, TAPEVM_ERROR_KIND_NONE, "");
    tapevm_program_free(NULL);
    tapevm_rule_set_free(NULL);
    tapevm_vm_free(NULL);
}

static void *match_many(void *program) {
    TapevmVm *vm = tapevm_vm_new();
    for (int number = 0; number < 200; number++) {
        char record[32];
        int length = snprintf(record, sizeof record, "{\"n\": %d}", number);
        bool matches;
        assert(!tapevm_vm_matches(vm, program, record, (size_t)length, &matches) && matches == (number > 99));
    }
    tapevm_vm_free(vm);
    return NULL;
}

static void threads_share_a_program(TapevmVm *vm) {
    (void)vm;
    TapevmProgram *program = compile("prepper", "/n > 99");
    pthread_t threads[4];
    for (size_t at = 0; at < COUNT(threads); at++) {
        assert(!pthread_create(&threads[at], NULL, match_many, program));
    }
    for (size_t at = 0; at < COUNT(threads); at++) {
        assert(!pthread_join(threads[at], NULL));
    }
    tapevm_program_free(program);
}

int main(void) {
    void (*tests[])(TapevmVm *) = {
        tells_of_rules_that_fail,
        matches_and_evaluates, missing_differs_from_null, matches_rules,           errors_say_where,
        takes_options,         refuses_bad_arguments,     threads_share_a_program,
    };
    TapevmVm *vm = tapevm_vm_new();
    for (size_t at = 0; at < COUNT(tests); at++) {
        tests[at](vm);
    }
    tapevm_vm_free(vm);
    printf("tapevm %s from C\n%zu passed, 0 failed\n", tapevm_version(), COUNT(tests));
    return 0;
}
