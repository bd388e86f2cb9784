//! From nothing to an answer, on bytes and on a tape that the host already has.

use tapevm::{Language, Program, Vm, simd_json};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::compile(Language::Jmespath, "{who: user.name, slow: ms > `300`}")?;
    let mut vm = Vm::new();
    for event in include_str!("events.ndjson").lines() {
        let answer = vm.eval(&program, event)?.into_owned();

        let mut bytes = event.as_bytes().to_vec();
        let tape = simd_json::to_tape(&mut bytes)?;
        assert_eq!(vm.eval(&program, &tape)?, answer.as_ref());
        println!("{answer}");
    }
    Ok(())
}
