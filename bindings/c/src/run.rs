//! Runs a program on many records as one stream.

use crate::arguments::{array, bytes, output, required, text};
use crate::error::{Outcome, TapevmError, guard};
use crate::extras::Extras;
use crate::program::TapevmProgram;
use crate::value::write_json;
use std::ffi::{c_char, c_void};
use std::ptr;
use std::time::{Duration, SystemTime};
use tapevm::{Error, Partial, Run, ValueRef};

/// One pass of a program over a stream. It keeps what aggregates, sorts and windows need between records.
pub struct TapevmRun {
    /// It is taken out while it works, so that a panic ends it.
    run: Option<Box<Run>>,
    extras: Extras,
    json: Vec<u8>,
    state: Vec<u8>,
}

/// Takes one result of a run as JSON, which ends with a NUL and lasts until this returns. It is NULL for a missing
/// result. A call that fails may still give results.
pub type TapevmOnResult = Option<unsafe extern "C" fn(data: *mut c_void, json: *const c_char, json_length: usize)>;

type Results<'a> = &'a mut dyn FnMut(ValueRef<'_>);

fn finished() -> Box<TapevmError> {
    TapevmError::usage("the run has finished".to_owned())
}

impl TapevmRun {
    fn new(run: Run) -> Box<Self> {
        Box::new(Self { run: Some(Box::new(run)), extras: Extras::default(), json: Vec::new(), state: Vec::new() })
    }

    /// Takes a step that gives back the run unless it ends it. `on_result` must be safe to call with `data`.
    unsafe fn step(
        &mut self,
        on_result: TapevmOnResult,
        data: *mut c_void,
        step: impl FnOnce(Box<Run>, &Extras, Results<'_>) -> (Result<(), Error>, Option<Box<Run>>),
    ) -> Outcome<()> {
        let on_result = required(on_result, "on_result")?;
        let run = self.run.take().ok_or_else(finished)?;
        let mut unwritten = None;
        let (outcome, run) = step(run, &self.extras, &mut |result| match write_json(result, &mut self.json) {
            Ok(length) => {
                let json = length.map_or(ptr::null(), |_| self.json.as_ptr().cast());
                // SAFETY: the caller vouches for the callback, and the text outlives it.
                unsafe { on_result(data, json, length.unwrap_or(0)) };
            }
            Err(error) => _ = unwritten.get_or_insert(error),
        });
        self.run = run;
        Ok(outcome.and(unwritten.map_or(Ok(()), Err))?)
    }
}

/// Starts a run that has seen no record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_new(
    program: Option<&TapevmProgram>,
    run: *mut Option<Box<TapevmRun>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, the pointer is null or valid.
        let run = unsafe { output(run, "run") }?;
        *run = Some(TapevmRun::new(Run::new(&required(program, "program")?.program)));
        Ok(())
    })
}

/// Starts a run that goes on where one of the same expression, switches and constants was saved, by this or an earlier
/// release. Any other state is refused, and so is a damaged one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_restore(
    program: Option<&TapevmProgram>,
    state: *const u8,
    state_length: usize,
    run: *mut Option<Box<TapevmRun>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (run, state) = unsafe { (output(run, "run")?, array(state, state_length, "state")?) };
        *run = Some(TapevmRun::new(Run::restore(&required(program, "program")?.program, state)?));
        Ok(())
    })
}

/// Like `tapevm_vm_set_parameters`, for the run's later records and results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_set_parameters(
    run: Option<&mut TapevmRun>,
    json: *const c_char,
    json_length: usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        let TapevmRun { run, extras, .. } = required(run, "run")?;
        // SAFETY: by the header's contract, the pointer is null or valid.
        let outcome = extras.set_parameters(unsafe { bytes(json, json_length, "json") });
        run.as_mut().ok_or_else(finished)?.set_parameters(extras.parameters.clone());
        outcome
    })
}

/// Like `tapevm_vm_set_metadata`, for the run's later records.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_set_metadata(
    run: Option<&mut TapevmRun>,
    json: *const c_char,
    json_length: usize,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, the pointer is null or valid.
    guard(|| required(run, "run")?.extras.set_metadata(unsafe { bytes(json, json_length, "json") }))
}

/// Takes one record, and gives `on_result` each result that is ready, with `data`. The run can go on after a bad or a
/// late record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_push(
    run: Option<&mut TapevmRun>,
    record: *const c_char,
    record_length: usize,
    on_result: TapevmOnResult,
    data: *mut c_void,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, each pointer is null or valid.
    guard(|| unsafe {
        let record = bytes(record, record_length, "record")?;
        required(run, "run")?
            .step(on_result, data, |mut run, extras, results| (run.push(extras.record(record), results), Some(run)))
    })
}

/// Says that the records' time has come this far, in nanoseconds since 1970, though no record shows it. Gives what the
/// windows that then close give. Time never goes back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_advance(
    run: Option<&mut TapevmRun>,
    time: i64,
    on_result: TapevmOnResult,
    data: *mut c_void,
) -> Option<Box<TapevmError>> {
    guard(|| {
        let distance = Duration::from_nanos(time.unsigned_abs());
        let time = if time < 0 { SystemTime::UNIX_EPOCH - distance } else { SystemTime::UNIX_EPOCH + distance };
        let run = required(run, "run")?;
        // SAFETY: by the header's contract, the callback is null or valid.
        unsafe { run.step(on_result, data, |mut run, _, results| (run.advance(time, results), Some(run))) }
    })
}

/// Gives all that `tapevm_run_finish` would give now, such as the open windows, from a copy of the run's state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_peek(
    run: Option<&mut TapevmRun>,
    on_result: TapevmOnResult,
    data: *mut c_void,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, the callback is null or valid.
    guard(|| unsafe { required(run, "run")?.step(on_result, data, |run, _, results| (run.peek(results), Some(run))) })
}

/// Gives the run's state as bytes, which last until it is next saved. Parameters and metadata are no part of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_save(
    run: Option<&mut TapevmRun>,
    state: *mut *const u8,
    state_length: *mut usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (state, state_length) = unsafe { (output(state, "state"), output(state_length, "state_length")?) };
        let state = state?;
        let run = required(run, "run")?;
        run.state = run.run.as_ref().ok_or_else(finished)?.save();
        *state = run.state.as_ptr();
        *state_length = run.state.len();
        Ok(())
    })
}

/// Gives one figure of how far the run has come, by its name: "watermark", in nanoseconds since 1970, or INT64_MIN
/// before there is one; "open_windows", "state_bytes", "late_records" or "untimed_records".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_status(
    run: Option<&mut TapevmRun>,
    name: *const c_char,
    figure: Option<&mut i64>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        let status = required(run, "run")?.run.as_ref().ok_or_else(finished)?.status();
        let since_epoch = |time: SystemTime| match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i64,
            Err(before) => (before.duration().as_nanos() as i64).wrapping_neg(),
        };
        // SAFETY: by the header's contract, the pointer is null or valid.
        *required(figure, "figure")? = match unsafe { text(name, "name") }? {
            "watermark" => status.watermark.map_or(i64::MIN, since_epoch),
            "open_windows" => status.open_windows as i64,
            "state_bytes" => status.state_bytes as i64,
            "late_records" => status.late_records as i64,
            "untimed_records" => status.untimed_records as i64,
            other => return Err(TapevmError::usage(format!("unknown figure `{}`", other.escape_debug()))),
        };
        Ok(())
    })
}

/// Moves out the groups of the open windows, for another run to merge. The bytes can be stored, and last until the run
/// is next saved or taken from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_take_windows(
    run: Option<&mut TapevmRun>,
    partial: *mut *const u8,
    partial_length: *mut usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (partial, length) = unsafe { (output(partial, "partial"), output(partial_length, "partial_length")?) };
        let partial = partial?;
        let run = required(run, "run")?;
        let windows = run.run.as_mut().ok_or_else(finished)?.take_windows();
        run.state =
            windows.ok_or_else(|| TapevmError::usage("the query does not start with windows".to_owned()))?.into_bytes();
        *partial = run.state.as_ptr();
        *length = run.state.len();
        Ok(())
    })
}

/// Takes in what `tapevm_run_take_windows` gave for a run of the same expression.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_merge(
    run: Option<&mut TapevmRun>,
    partial: *const u8,
    partial_length: usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, the pointer is null or valid.
        let partial = Partial::from_bytes(unsafe { array(partial, partial_length, "partial") }?)?;
        Ok(required(run, "run")?.run.as_mut().ok_or_else(finished)?.merge(&partial)?)
    })
}

/// Says whether more records could change nothing, as after Zed's `head`. It is true for NULL and for a finished run.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_run_is_done(run: Option<&mut TapevmRun>) -> bool {
    run.and_then(|run| run.run.as_deref()).is_none_or(Run::is_done)
}

/// Ends the stream, and gives each result that was held back. The run must still be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_run_finish(
    run: Option<&mut TapevmRun>,
    on_result: TapevmOnResult,
    data: *mut c_void,
) -> Option<Box<TapevmError>> {
    // SAFETY: by the header's contract, the callback is null or valid.
    guard(|| unsafe { required(run, "run")?.step(on_result, data, |run, _, results| (run.finish(results), None)) })
}

/// Frees a run, with all that it holds back.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_run_free(run: Option<Box<TapevmRun>>) {
    drop(run);
}
