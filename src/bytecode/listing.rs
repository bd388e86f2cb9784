//! The disassembler.

use super::{Code, Operand, Storage};
use crate::syntax::printable;
use std::fmt;

pub(crate) struct Listing<'a>(pub(crate) &'a Code);

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paths = self.0.paths.names();
        let mut routines = self.0.routines.iter().enumerate().skip(1).peekable();
        for (at, op) in self.0.ops.iter().enumerate() {
            if let Some((index, _)) = routines.next_if(|(_, routine)| routine.entry == at) {
                writeln!(f, "  routine {index}:")?;
            }
            let mut line = format!("{at:>5}  {:<10}", op.name());
            op.for_each_operand(|operand| line.extend([" ", &self.operand(operand, &paths)]));
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn operand(&self, operand: Operand, paths: &[String]) -> String {
        let code = self.0;
        match operand {
            Operand::Constant(constant) | Operand::Keys(constant) => {
                let mut text = Vec::new();
                crate::zson::write(&mut text, code.constants.values()[constant as usize], false);
                printable(&String::from_utf8_lossy(&text))
            }
            Operand::Address(address) => match address.storage() {
                Storage::Local(local) => format!("${local}"),
                Storage::PathSlot(slot) => paths[slot as usize].clone(),
            },
            Operand::Parameter(parameter) => printable(&code.parameters[parameter as usize].name),
            Operand::Step(step) => printable(&code.steps[step as usize].to_string()),
            Operand::Site(site) => {
                let site = &code.sites[site as usize];
                format!("{}/{}", printable(&site.function.name), site.arity)
            }
            Operand::Test(test) => {
                let test = code.tests[test as usize];
                let left = self.operand(Operand::Address(test.address), paths);
                let right = self.operand(Operand::Constant(test.constant), paths);
                format!("({left} {} {right})", test.comparison.symbol())
            }
            Operand::Routine(number) | Operand::Count(number) => number.to_string(),
            Operand::Target(target) => format!("-> {target}"),
            Operand::Kinds(kinds) => format!("{kinds:?}"),
            Operand::Comparison(comparison) => comparison.symbol().to_owned(),
            Operand::Arithmetic(arithmetic) => arithmetic.symbol().to_owned(),
        }
    }
}
