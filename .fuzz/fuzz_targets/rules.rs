#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| tapevm_fuzz::rules(text));
