#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| tapevm_fuzz::patterns(input));
