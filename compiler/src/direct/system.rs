//! What a program shares across all its continuations, apart from the heap.

use std::rc::Rc;

use cbpv_runtime::exception::Builtin;

use super::primitives::part;
use super::run::{Outcome, Run, act, done};
use super::source::Source;
use super::value::{Label, Value};
use crate::machine::Host;
use crate::primitive::Primitive;
use crate::types::tree::Var;

const STANDARD_ERROR: i64 = 2;
const FATAL_STATUS: u8 = 2;

pub struct World<'host> {
    host: &'host mut dyn Host,
    pub exit_action: Option<Value>,
    labels_made: i64,
}

/// A constructor of an extensible type that differs from every other.
pub fn new_label(var: Var, source: &'static Source) -> Run {
    act(move |world| {
        let (id, name) = (world.labels_made, &source.program.vars[var].name);
        world.labels_made += 1;
        done(Value::Label(Rc::new(Label { id, name, is_private: source.is_private(var) })))
    })
}

impl<'host> World<'host> {
    pub fn new(host: &'host mut dyn Host) -> Self {
        Self { host, exit_action: None, labels_made: 0 }
    }

    pub fn finish(self, status: u8) -> u8 {
        self.host.flush_all();
        status
    }

    pub fn fail(self, report: &[u8]) -> u8 {
        self.host.write(STANDARD_ERROR, report);
        self.finish(FATAL_STATUS)
    }

    pub fn call(&mut self, primitive: Primitive, operands: &[Value]) -> Outcome {
        use Primitive::*;
        let host = &mut *self.host;
        let text = |value: &Value| value.bytes().borrow().clone();
        let found = |text: Option<Vec<u8>>| {
            text.map(Value::text).ok_or_else(|| Value::builtin(Builtin::NotFound, []))
        };
        Ok(Value::Int(match (primitive, operands) {
            (OnExit, [action]) => {
                self.exit_action = Some(action.clone());
                return Ok(Value::UNIT);
            }
            (Write, [file, bytes, start, len]) => {
                host.write(file.int(), &bytes.bytes().borrow()[part(bytes, start, len)?])
            }
            (WriteChar, [file, byte]) => host.write(file.int(), &[byte.int() as u8]),
            (Flush, [file]) => host.flush(file.int()),
            (Read, [file, bytes, start, len]) => {
                let indices = part(bytes, start, len)?;
                host.read(file.int(), &mut bytes.bytes().borrow_mut()[indices])
            }
            (Open, [path, flags, permissions]) => host.open(&text(path), flags.int(), permissions.int()),
            (Close, [file]) => host.close(file.int()),
            (Seek, [file, offset, origin]) => host.seek(file.int(), offset.int(), origin.int()),
            (Remove, [path]) => host.remove(&text(path)),
            (Rename, [from, to]) => host.rename(&text(from), &text(to)),
            (IsDirectory, [path]) => host.is_directory(&text(path)),
            (Argument, [index]) => return found(host.arguments().get(index.int() as usize).cloned()),
            (ArgumentCount, _) => host.arguments().len() as i64,
            (Getenv, [name]) => return found(host.getenv(&text(name))),
            (Clock, [clock]) => host.clock(clock.int()),
            _ => panic!("the interpreter has no meaning for `%{}`", primitive.name()),
        }))
    }
}
