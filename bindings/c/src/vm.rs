//! Runs programs and rule sets on records.

use crate::arguments::{bytes, output, required};
use crate::error::{TapevmError, guard};
use crate::extras::Extras;
use crate::program::TapevmProgram;
use crate::rules::TapevmRuleSet;
use crate::value::write_json;
use std::ffi::c_char;
use tapevm::Vm;

/// The working memory for running. Keep one for each thread; it runs any program or rule set.
#[derive(Default)]
pub struct TapevmVm {
    vm: Vm,
    extras: Extras,
    json: Vec<u8>,
    /// The next result is written here, because its record may be the last result.
    spare: Vec<u8>,
    /// The rules that failed in the last call of `tapevm_vm_matching_rules`.
    failures: Vec<(usize, Box<TapevmError>)>,
}

/// Makes a VM. It never gives NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_vm_new() -> Box<TapevmVm> {
    Box::default()
}

/// Binds parameters for the VM's later calls, in place of all that were bound. `json` is an object with a member for
/// each. With a length of 0, and after a failure, none is bound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_set_parameters(
    vm: Option<&mut TapevmVm>,
    json: *const c_char,
    json_length: usize,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, the pointer is null or valid.
    guard(|| required(vm, "vm")?.extras.set_parameters(unsafe { bytes(json, json_length, "json") }))
}

/// Gives the records of the VM's later calls metadata, for Data Prepper. `json` is an object with any of "type" (a
/// string), "tags" (an array of strings) and "attributes" (an object). With a length of 0, and after a failure, they
/// have none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_set_metadata(
    vm: Option<&mut TapevmVm>,
    json: *const c_char,
    json_length: usize,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, the pointer is null or valid.
    guard(|| required(vm, "vm")?.extras.set_metadata(unsafe { bytes(json, json_length, "json") }))
}

/// Says whether the record matches, in the sense of the program's language.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_matches(
    vm: Option<&mut TapevmVm>,
    program: Option<&TapevmProgram>,
    record: *const c_char,
    record_length: usize,
    matches: *mut bool,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (matches, record) = unsafe { (output(matches, "matches")?, bytes(record, record_length, "record")?) };
        let TapevmVm { vm, extras, .. } = required(vm, "vm")?;
        *matches = vm.matches(&required(program, "program")?.program, extras.record(record))?;
        Ok(())
    })
}

/// Gives the program's result for one record as JSON, which ends with a NUL and lasts until the VM's next call ends.
///
/// When there is no result, which differs from null, `*json` is NULL. Several results of a Zed query come as an array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_eval(
    vm: Option<&mut TapevmVm>,
    program: Option<&TapevmProgram>,
    record: *const c_char,
    record_length: usize,
    json: *mut *const c_char,
    json_length: *mut usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (json, json_length, record) = unsafe {
            (output(json, "json"), output(json_length, "json_length")?, bytes(record, record_length, "record")?)
        };
        let json = json?;
        let TapevmVm { vm, extras, json: last, spare, .. } = required(vm, "vm")?;
        let result = vm.eval(&required(program, "program")?.program, extras.record(record))?;
        if let Some(length) = write_json(result, spare)? {
            *json_length = length;
            std::mem::swap(last, spare);
            *json = last.as_ptr().cast();
        }
        Ok(())
    })
}

/// Gives the places of the rules that the record matches, in order, or with `first_only` at most one. They last until
/// the VM's next call. A rule that fails on the record does not match, and `tapevm_vm_rule_failure` tells of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_matching_rules(
    vm: Option<&mut TapevmVm>,
    rule_set: Option<&TapevmRuleSet>,
    record: *const c_char,
    record_length: usize,
    first_only: bool,
    indices: *mut *const usize,
    index_count: *mut usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (indices, index_count, record) = unsafe {
            (output(indices, "indices"), output(index_count, "index_count")?, bytes(record, record_length, "record")?)
        };
        let indices = indices?;
        let TapevmVm { vm, extras, failures, .. } = required(vm, "vm")?;
        failures.clear();
        let rules = &required(rule_set, "rule_set")?.rules;
        let record = extras.record(record);
        let found = if first_only { vm.first_matching_rule(rules, record) } else { vm.matching_rules(rules, record) };
        let found = found?;
        *indices = found.indices().as_ptr();
        *index_count = found.indices().len();
        failures.extend(found.failures().iter().map(|(rule, error)| (*rule, error.clone().into())));
        Ok(())
    })
}

/// Gives the `nth` failure, from 0, among the rules that the last `tapevm_vm_matching_rules` ran, or NULL after the
/// last. Unless `rule` is NULL, it gets the rule's place. The error belongs to the VM, and lasts until its next match
/// of rules; do not free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_vm_rule_failure(
    vm: Option<&TapevmVm>,
    nth: usize,
    rule: *mut usize,
) -> Option<&TapevmError> {
    let (place, error) = vm?.failures.get(nth)?;
    // SAFETY: by the header's contract, the pointer is null or valid.
    if let Ok(rule) = unsafe { output(rule, "rule") } {
        *rule = *place;
    }
    Some(error)
}

/// Frees a VM and its last result.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_vm_free(vm: Option<Box<TapevmVm>>) {
    drop(vm);
}
