#![no_main]

libfuzzer_sys::fuzz_target!(|source: &str| tapevm_fuzz::grammar(tapevm::Language::Jmespath, source));
