// tapevm: compile an expression once, and run it over millions of JSON events.
//
// Errors     A function that can fail returns NULL on success, or else an error for the caller to free. Its outputs are
//            then NULL, false or 0. A NULL argument is such an error, except for an array whose count is 0.
// Ownership  Free each handle once, with its own function and in any order. Freeing NULL does nothing. Arguments are
//            only read, and only during the call. A `const` result belongs to the handle that gave it.
// Threads    Any number of threads may share a handle in calls that take it as `const`. Any other call needs it alone.
// Callbacks  A callback must return, with no `longjmp` or exception, and must not use the VM or the run that called it.
// Text       Text is UTF-8. Where no length goes with it, it ends with a NUL.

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
  // An argument is NULL, is not UTF-8, or names no language, option or rule; or the run has finished.
  TAPEVM_ERROR_KIND_USAGE = 1,
  // An expression does not compile, or a file of rules has a mistake.
  TAPEVM_ERROR_KIND_COMPILE = 2,
  // The record or another value is not JSON, or a saved state cannot be restored.
  TAPEVM_ERROR_KIND_INPUT = 3,
  // The expression has no value for this record, or a parameter is not bound.
  TAPEVM_ERROR_KIND_EVALUATION = 4,
  // The record passed a limit.
  TAPEVM_ERROR_KIND_LIMIT = 5,
  // The library has a bug.
  TAPEVM_ERROR_KIND_INTERNAL = 6,
  // The record belongs to a window that has been given already.
  TAPEVM_ERROR_KIND_LATE = 7,
  // Something compiles, but is almost surely a mistake. No call fails with this.
  TAPEVM_ERROR_KIND_WARNING = 8,
} TapevmErrorKind;

// One call of a host function. It lasts until the function returns.
typedef struct TapevmCall TapevmCall;

// Options, parameters, constants, a lateness and host functions, for any number of programs and rule sets. What it has
// compiled does not change with it, and outlives it.
typedef struct TapevmCompiler TapevmCompiler;

// Why a call failed, or a warning.
typedef struct TapevmError TapevmError;

// A compiled expression.
typedef struct TapevmProgram TapevmProgram;

// Rules that are matched together, reading each record once.
typedef struct TapevmRuleSet TapevmRuleSet;

// One pass of a program over a stream. It keeps what aggregates, sorts and windows need between records.
typedef struct TapevmRun TapevmRun;

// The working memory for running. Keep one for each thread; it runs any program or rule set.
typedef struct TapevmVm TapevmVm;

// A switch or a limit.
typedef struct TapevmOption {
  // The switch "assume_valid", "community", "manual_time", "right_to_left" or "slurp", or a limit such as
  // "record_bytes".
  const char *name;
  // For a switch, 0 is off.
  size_t value;
} TapevmOption;

// A host function. Each argument is JSON, or NULL if it is missing. It answers with `tapevm_call_return` or
// `tapevm_call_fail`. It runs on each thread that uses the program, so perhaps on several at once.
typedef void (*TapevmFunction)(void *data, struct TapevmCall *call, const char *const *arguments, size_t argument_count);

// Frees the data of a host function.
typedef void (*TapevmRelease)(void *data);

// The text of one rule.
typedef struct TapevmRule {
  // No other rule of the set may have it.
  const char *name;
  const char *language;
  const char *source;
} TapevmRule;

// Takes one result of a run as JSON, which ends with a NUL and lasts until this returns. It is NULL for a missing
// result. A call that fails may still give results.
typedef void (*TapevmOnResult)(void *data, const char *json, size_t json_length);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The release of the library, such as "0.1.0".
const char *tapevm_version(void);

// Makes a compiler.
struct TapevmError *tapevm_compiler_new(const struct TapevmOption *options,
                                        size_t option_count,
                                        struct TapevmCompiler **compiler);

// Declares a parameter, which is `$name` in Zed and JMESPath and `${name}` in Data Prepper. A VM or a run binds it.
struct TapevmError *tapevm_compiler_add_parameter(struct TapevmCompiler *compiler, const char *name);

// Declares a parameter whose value is known now, and so is as good as a literal.
struct TapevmError *tapevm_compiler_add_constant(struct TapevmCompiler *compiler,
                                                 const char *name,
                                                 const char *json,
                                                 size_t json_length);

// Makes windows of the groups that are keyed by Zed's `every` or `bucket`. A run gives and frees a window once the
// records' time has passed its end by this much. A program without such groups then does not compile, and rules take
// no notice.
struct TapevmError *tapevm_compiler_set_lateness(struct TapevmCompiler *compiler, uint64_t nanoseconds);

// Frees a compiler.
void tapevm_compiler_free(struct TapevmCompiler *compiler);

// What the error is about.
enum TapevmErrorKind tapevm_error_kind(const struct TapevmError *error);

// The cause, in one line. It is empty for NULL.
const char *tapevm_error_message(const struct TapevmError *error);

// The message and, for a compile error or a warning, the expression with a caret under the mistake. For a file of
// rules, it has a line for each mistake.
const char *tapevm_error_diagnostic(const struct TapevmError *error);

// The name of the limit that was passed, such as "steps", or else an empty string. After "state_memory", a run cannot
// go on: its results would lack the later records.
const char *tapevm_error_limit(const struct TapevmError *error);

// The byte at which it went wrong, from 0: in the expression for a warning or a compile or evaluation error, and
// otherwise in the record. It is SIZE_MAX when there is no such place.
size_t tapevm_error_offset(const struct TapevmError *error);

// The line of a compile error or a warning, from 1: in the file, if the message starts with it. It is 0 for other
// errors.
size_t tapevm_error_line(const struct TapevmError *error);

// The character of its line at which a compile error or a warning starts, from 1. It is 0 when there is no such place.
size_t tapevm_error_column(const struct TapevmError *error);

// Frees an error and its text.
void tapevm_error_free(struct TapevmError *error);

// Adds a function of from `least` to `most` arguments, or in qest a transform of one. It takes the place of a built-in
// of the same name, and never runs when compiling.
//
// `data` is kept, and may be NULL. Unless `release` is NULL, it gets `data` once: when this call fails, or else on the
// thread that frees the last handle that could call the function.
struct TapevmError *tapevm_compiler_add_function(struct TapevmCompiler *compiler,
                                                 const char *name,
                                                 size_t least,
                                                 size_t most,
                                                 TapevmFunction function,
                                                 void *data,
                                                 TapevmRelease release);

// Gives the result of a call, which is copied. If it is not JSON, the call fails.
void tapevm_call_return(struct TapevmCall *call, const char *json, size_t json_length);

// Makes a call fail, as an evaluation error with this message.
void tapevm_call_fail(struct TapevmCall *call, const char *message);

// Compiles `source` in `language`: "zed", "jmespath", "prepper", "carbon" or "qest".
struct TapevmError *tapevm_program_compile(const char *language,
                                           const char *source,
                                           const struct TapevmOption *options,
                                           size_t option_count,
                                           struct TapevmProgram **program);

// Like `tapevm_program_compile`, with all that the compiler has been given.
struct TapevmError *tapevm_compiler_program(const struct TapevmCompiler *compiler,
                                            const char *language,
                                            const char *source,
                                            struct TapevmProgram **program);

// Gives the `nth` warning, from 0, or NULL after the last. It belongs to the program; do not free it.
const struct TapevmError *tapevm_program_warning(const struct TapevmProgram *program, size_t nth);

// Frees a program.
void tapevm_program_free(struct TapevmProgram *program);

// Compiles rules in any mix of languages. An error's message names the rule.
struct TapevmError *tapevm_rule_set_compile(const struct TapevmRule *rules,
                                            size_t rule_count,
                                            const struct TapevmOption *options,
                                            size_t option_count,
                                            struct TapevmRuleSet **rule_set);

// Like `tapevm_rule_set_compile`, with all that the compiler has been given.
struct TapevmError *tapevm_compiler_rule_set(const struct TapevmCompiler *compiler,
                                             const struct TapevmRule *rules,
                                             size_t rule_count,
                                             struct TapevmRuleSet **rule_set);

// Compiles the text of a rules file, which is TOML. A rule that names no language has `language`.
struct TapevmError *tapevm_compiler_rules_file(const struct TapevmCompiler *compiler,
                                               const char *language,
                                               const char *file,
                                               size_t file_length,
                                               struct TapevmRuleSet **rule_set);

// Compiles the routes of a pipeline in the text of a Data Prepper pipeline file, which is YAML. `name` may be NULL if
// the file has one pipeline, or only one that has routes.
struct TapevmError *tapevm_compiler_pipeline(const struct TapevmCompiler *compiler,
                                             const char *name,
                                             const char *file,
                                             size_t file_length,
                                             struct TapevmRuleSet **rule_set);

// Makes a new set from `old`, which does not change. First the rules named in `removed` go, and later ones move up.
// Then each of `rules` takes the place of the one with its name or, if there is none, comes last. Only those are
// compiled, with the options of `old`.
struct TapevmError *tapevm_rule_set_update(const struct TapevmRuleSet *old,
                                           const struct TapevmRule *rules,
                                           size_t rule_count,
                                           const char *const *removed,
                                           size_t removed_count,
                                           struct TapevmRuleSet **rule_set);

// The number of rules. It is 0 for NULL.
size_t tapevm_rule_set_count(const struct TapevmRuleSet *rule_set);

// Gives the name of the rule at this place, from 0, or NULL after the last. No NUL ends it, so it is NULL too if
// `name_length` is.
const char *tapevm_rule_set_name(const struct TapevmRuleSet *rule_set, size_t rule, size_t *name_length);

// Gives the `nth` warning, from 0, or NULL after the last. Unless `rule` is NULL, it gets the rule's place, or
// SIZE_MAX for a warning about the file. The warning belongs to the set; do not free it.
const struct TapevmError *tapevm_rule_set_warning(const struct TapevmRuleSet *rule_set, size_t nth, size_t *rule);

// Frees a rule set.
void tapevm_rule_set_free(struct TapevmRuleSet *rule_set);

// Starts a run that has seen no record.
struct TapevmError *tapevm_run_new(const struct TapevmProgram *program, struct TapevmRun **run);

// Starts a run that goes on where one of the same expression, switches and constants was saved, by this or an earlier
// release. Any other state is refused, and so is a damaged one.
struct TapevmError *tapevm_run_restore(const struct TapevmProgram *program,
                                       const uint8_t *state,
                                       size_t state_length,
                                       struct TapevmRun **run);

// Like `tapevm_vm_set_parameters`, for the run's later records and results.
struct TapevmError *tapevm_run_set_parameters(struct TapevmRun *run, const char *json, size_t json_length);

// Like `tapevm_vm_set_metadata`, for the run's later records.
struct TapevmError *tapevm_run_set_metadata(struct TapevmRun *run, const char *json, size_t json_length);

// Takes one record, and gives `on_result` each result that is ready, with `data`. The run can go on after a bad or a
// late record.
struct TapevmError *tapevm_run_push(struct TapevmRun *run,
                                    const char *record,
                                    size_t record_length,
                                    TapevmOnResult on_result,
                                    void *data);

// Says that the records' time has come this far, in nanoseconds since 1970, though no record shows it. Gives what the
// windows that then close give. Time never goes back.
struct TapevmError *tapevm_run_advance(struct TapevmRun *run, int64_t time, TapevmOnResult on_result, void *data);

// Gives all that `tapevm_run_finish` would give now, such as the open windows, from a copy of the run's state.
struct TapevmError *tapevm_run_peek(struct TapevmRun *run, TapevmOnResult on_result, void *data);

// Gives the run's state as bytes, which last until it is next saved. Parameters and metadata are no part of it.
struct TapevmError *tapevm_run_save(struct TapevmRun *run, const uint8_t **state, size_t *state_length);

// Gives one figure of how far the run has come, by its name: "watermark", in nanoseconds since 1970, or INT64_MIN
// before there is one; "open_windows", "state_bytes", "late_records" or "untimed_records".
struct TapevmError *tapevm_run_status(struct TapevmRun *run, const char *name, int64_t *figure);

// Moves out the groups of the open windows, for another run to merge. The bytes can be stored, and last until the run
// is next saved or taken from.
struct TapevmError *tapevm_run_take_windows(struct TapevmRun *run, const uint8_t **partial, size_t *partial_length);

// Takes in what `tapevm_run_take_windows` gave for a run of the same expression.
struct TapevmError *tapevm_run_merge(struct TapevmRun *run, const uint8_t *partial, size_t partial_length);

// Says whether more records could change nothing, as after Zed's `head`. It is true for NULL and for a finished run.
bool tapevm_run_is_done(struct TapevmRun *run);

// Ends the stream, and gives each result that was held back. The run must still be freed.
struct TapevmError *tapevm_run_finish(struct TapevmRun *run, TapevmOnResult on_result, void *data);

// Frees a run, with all that it holds back.
void tapevm_run_free(struct TapevmRun *run);

// Makes a VM. It never gives NULL.
struct TapevmVm *tapevm_vm_new(void);

// Binds parameters for the VM's later calls, in place of all that were bound. `json` is an object with a member for
// each. With a length of 0, and after a failure, none is bound.
struct TapevmError *tapevm_vm_set_parameters(struct TapevmVm *vm, const char *json, size_t json_length);

// Gives the records of the VM's later calls metadata, for Data Prepper. `json` is an object with any of "type" (a
// string), "tags" (an array of strings) and "attributes" (an object). With a length of 0, and after a failure, they
// have none.
struct TapevmError *tapevm_vm_set_metadata(struct TapevmVm *vm, const char *json, size_t json_length);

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
// last. Unless `rule` is NULL, it gets the rule's place. The error belongs to the VM, and lasts until its next match
// of rules; do not free it.
const struct TapevmError *tapevm_vm_rule_failure(const struct TapevmVm *vm, size_t nth, size_t *rule);

// Frees a VM and its last result.
void tapevm_vm_free(struct TapevmVm *vm);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TAPEVM_H */
