// tapevm: compile an expression once, and run it over millions of JSON events.
//
// Errors     A function that can fail returns NULL on success, or else an error for the caller to free. Its outputs are
//            then NULL, false or 0. A NULL argument is such an error, except for an array whose count is 0.
// Ownership  Free each handle once, with its own function and in any order. Freeing NULL does nothing. Arguments are
//            only read, and only during the call. A `const` result belongs to the handle that gave it.
// Threads    Any number of threads may use one program or rule set at once. A VM serves one thread at a time.
// Text       Text is UTF-8. A record is JSON with a length; all other text ends with a NUL.

#ifndef TAPEVM_H
#define TAPEVM_H

// Generated from bindings/c/src by `UPDATE_HEADER=1 cargo test -p tapevm-c`.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// What an error is about. Later releases may add kinds.
typedef enum TapevmErrorKind {
  // The error is NULL.
  TAPEVM_ERROR_KIND_NONE = 0,
  // An argument is NULL, is not UTF-8, or names no language or option.
  TAPEVM_ERROR_KIND_USAGE = 1,
  // An expression does not compile.
  TAPEVM_ERROR_KIND_COMPILE = 2,
  // The record is not JSON.
  TAPEVM_ERROR_KIND_INPUT = 3,
  // The expression has no value for this record.
  TAPEVM_ERROR_KIND_EVALUATION = 4,
  // The record passed a limit.
  TAPEVM_ERROR_KIND_LIMIT = 5,
  // The library has a bug.
  TAPEVM_ERROR_KIND_INTERNAL = 6,
} TapevmErrorKind;

// Why a call failed.
typedef struct TapevmError TapevmError;

// A compiled expression.
typedef struct TapevmProgram TapevmProgram;

// Rules that are matched together, reading each record once.
typedef struct TapevmRuleSet TapevmRuleSet;

// The working memory for running. Keep one for each thread; it runs any program or rule set.
typedef struct TapevmVm TapevmVm;

// A switch or a limit.
typedef struct TapevmOption {
  // The switch "assume_valid", "community" or "right_to_left", or a limit such as "record_bytes" or "steps".
  const char *name;
  // For a switch, 0 is off.
  size_t value;
} TapevmOption;

// The text of one rule.
typedef struct TapevmRule {
  // No other rule of the set may have it.
  const char *name;
  const char *language;
  const char *source;
} TapevmRule;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The release of the library, such as "0.1.0".
const char *tapevm_version(void);

// What the error is about.
enum TapevmErrorKind tapevm_error_kind(const struct TapevmError *error);

// The cause, in one line. It is empty for NULL.
const char *tapevm_error_message(const struct TapevmError *error);

// The message and, for a compile error, the expression with a caret under the mistake.
const char *tapevm_error_diagnostic(const struct TapevmError *error);

// The byte at which it went wrong, from 0: in the expression for a compile or evaluation error, and otherwise in the
// record. It is SIZE_MAX when there is no such place.
size_t tapevm_error_offset(const struct TapevmError *error);

// The line of a compile error, from 1. It is 0 for other errors.
size_t tapevm_error_line(const struct TapevmError *error);

// The character of its line at which a compile error starts, from 1. It is 0 for other errors.
size_t tapevm_error_column(const struct TapevmError *error);

// Frees an error and its text.
void tapevm_error_free(struct TapevmError *error);

// Compiles `source` in `language`: "zed", "jmespath", "prepper", "carbon" or "qest".
struct TapevmError *tapevm_program_compile(const char *language,
                                           const char *source,
                                           const struct TapevmOption *options,
                                           size_t option_count,
                                           struct TapevmProgram **program);

// Frees a program.
void tapevm_program_free(struct TapevmProgram *program);

// Compiles rules in any mix of languages. An error's message names the rule.
struct TapevmError *tapevm_rule_set_compile(const struct TapevmRule *rules,
                                            size_t rule_count,
                                            const struct TapevmOption *options,
                                            size_t option_count,
                                            struct TapevmRuleSet **rule_set);

// Frees a rule set.
void tapevm_rule_set_free(struct TapevmRuleSet *rule_set);

// Makes a VM. It never gives NULL.
struct TapevmVm *tapevm_vm_new(void);

// Says whether the record matches, in the sense of the program's language.
struct TapevmError *tapevm_vm_matches(struct TapevmVm *vm,
                                      const struct TapevmProgram *program,
                                      const char *record,
                                      size_t record_length,
                                      bool *matches);

// Gives the program's result for one record as JSON, which ends with a NUL and lasts until the VM's next call ends.
//
// When there is no result, which differs from null, `*json` is NULL. Several results of a Zed query come as an array.
struct TapevmError *tapevm_vm_eval(struct TapevmVm *vm,
                                   const struct TapevmProgram *program,
                                   const char *record,
                                   size_t record_length,
                                   const char **json,
                                   size_t *json_length);

// Gives the places of the rules that the record matches, in order, or with `first_only` at most one. They last until
// the VM's next call. A rule that fails on the record does not match, and `tapevm_vm_rule_failure` tells of it.
struct TapevmError *tapevm_vm_matching_rules(struct TapevmVm *vm,
                                             const struct TapevmRuleSet *rule_set,
                                             const char *record,
                                             size_t record_length,
                                             bool first_only,
                                             const size_t **indices,
                                             size_t *index_count);

// Gives the `nth` failure, from 0, among the rules that the last `tapevm_vm_matching_rules` ran, or NULL after the
// last. Unless `rule` is NULL, it gets the rule's place. The error belongs to the VM, and lasts until its next match of
// rules; do not free it.
const struct TapevmError *tapevm_vm_rule_failure(const struct TapevmVm *vm, size_t nth, size_t *rule);

// Frees a VM and its last result.
void tapevm_vm_free(struct TapevmVm *vm);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TAPEVM_H */
