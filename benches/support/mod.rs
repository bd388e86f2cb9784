//! What the benchmarks share: the data, the queries and the baseline.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod baseline;
pub mod data;
pub mod measure;
pub mod rules;
pub mod workloads;

use tapevm::{Language, Program};

pub fn compile(language: Language, source: &str) -> Program {
    Program::compile(language, source).unwrap_or_else(|error| panic!("{error}"))
}

pub fn tapes(copies: &mut [Vec<u8>]) -> Vec<simd_json::Tape<'_>> {
    copies.iter_mut().map(|copy| simd_json::to_tape(copy).unwrap()).collect()
}

/// A record as jmespath.rs holds it.
pub fn peer_value(record: &str) -> jmespath::Rcvar {
    jmespath::Variable::from_json(record).unwrap().into()
}

/// A query in jmespath.rs. This calls its interpreter, as `Expression::search` would copy the value first.
pub fn peer_search(source: &str) -> impl Fn(&jmespath::Rcvar) -> jmespath::Rcvar {
    let ast = jmespath::parse(source).unwrap();
    let runtime = &*jmespath::DEFAULT_RUNTIME;
    move |value| jmespath::interpret(value, &ast, &mut jmespath::Context::new(source, runtime)).unwrap()
}
