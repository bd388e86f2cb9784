#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tapevm_fuzz::options(input));
