//! The machine's values as text. They carry no types, so each is shown by the type of its place; where
//! that is a type variable, a constructor appears as its number.

use std::mem::replace;

use cbpv_runtime::inspect::Inspect;
use rustc_hash::FxHashMap;

use super::line::Line;
use crate::cbpv::{Data, Printer, Program, Shape, ValKind, ValTy, Var, spelling};
use crate::machine::Value;
use crate::machine::observe::{End, Loaded, Stepper};
use crate::primitive::Constant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `Some [1; 2]`
    Source,
    /// `#Some([1, 2])`
    Cbpv,
}

/// The parts of a value in the order of its text. Sequences of them sort as `compare` sorts values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Number(i64),
    Text(Vec<u8>),
    Block(usize),
}

/// What showing the values and terms of one program takes, kept from one line to the next.
pub struct Style<'p> {
    pub notation: Notation,
    /// The program's tables, in which new types can be made.
    pub typing: Program,
    pub printer: Printer<'p>,
    /// For the name of a label without its modules, the full name; `None` if there are several.
    labels: FxHashMap<&'p str, Option<&'p str>>,
}

impl<'p> Style<'p> {
    pub fn new(notation: Notation, program: &'p Program, loaded: &'p Loaded) -> Self {
        let mut labels = FxHashMap::default();
        for name in loaded.label_names() {
            let owner = labels.entry(unqualified(name)).or_insert(Some(name));
            *owner = owner.filter(|&owner| owner == name);
        }
        let typing =
            Program { types: program.types.clone(), vars: program.vars.clone(), ..Program::default() };
        Self { notation, typing, printer: Printer::new(&program.types, &program.vars, 0), labels }
    }

    pub fn writer<'w, 's>(&'w mut self, stepper: &'w Stepper<'s>, room: usize) -> Writer<'w, 'p, 's> {
        Writer { style: self, stepper, line: Line::new(room), atoms: vec![] }
    }

    /// The types of the fields that a label takes.
    pub fn fields_of_label(&self, stepper: &Stepper, label: &Value) -> Vec<ValTy> {
        match stepper.declaration(label).map(|label| &self.typing.types[self.typing.vars[label.var].ty]) {
            Some(ValKind::Label(fields, _)) => fields.clone(),
            _ => vec![],
        }
    }
}

fn unqualified(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// The label of a value of an extensible type, and its fields.
pub fn take_apart(value: &Value) -> (Value, Vec<Value>) {
    match value {
        Value::Injection(fields) => fields.read(|fields| (fields[0].clone(), fields[1..].to_vec())),
        _ => (value.clone(), vec![]),
    }
}

/// Writes one line. Every level of a value adds to it, so a cyclic value ends when the line is full.
pub struct Writer<'w, 'p, 's> {
    pub style: &'w mut Style<'p>,
    pub stepper: &'w Stepper<'s>,
    pub line: Line,
    pub atoms: Vec<Atom>,
}

impl Writer<'_, '_, '_> {
    pub fn put(&mut self, text: &str) {
        self.line.put(text);
    }

    /// Gives `write` only so many columns.
    pub fn within(&mut self, room: usize, write: impl FnOnce(&mut Self)) {
        let outer = replace(&mut self.line, Line::new(room));
        write(self);
        let inner = replace(&mut self.line, outer);
        self.put(&inner.finish());
    }

    pub fn list<T>(
        &mut self,
        [open, between, close]: [&str; 3],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.put(open);
        for (index, item) in items.into_iter().enumerate() {
            if self.line.is_full() {
                return;
            }
            self.put(if index == 0 { "" } else { between });
            write(self, item);
        }
        self.put(close);
    }

    /// What a program returned, or how else it ended.
    pub fn end(&mut self, end: &End, result: Option<Var>) {
        match end {
            End::Returned => match self.stepper.result.clone().zip(result) {
                Some((value, var)) => self.value(&value, self.style.typing.vars[var].ty),
                None => self.put("()"),
            },
            End::Raised(exception) => {
                self.put("raise ");
                self.operand(exception, ValTy::EXN);
            }
            End::Stuck(report) => {
                let report = String::from_utf8_lossy(report);
                let first_line = report.lines().next().unwrap_or_default();
                self.put(first_line.trim_start_matches("Fatal error: "));
            }
            End::Exited(status) => {
                self.atoms.push(Atom::Number((*status).into()));
                self.put(&format!("exit {status}"));
            }
        }
    }

    /// The type is `any` if it is not known.
    pub fn value(&mut self, value: &Value, ty: ValTy) {
        if self.line.is_full() {
            return;
        }
        let kind = self.style.typing.types[ty].clone();
        match value {
            Value::Int(number) => self.immediate(*number, &kind),
            Value::Float(number) => self.float(*number),
            Value::Text(_) => value.with_bytes(|bytes| {
                // No character has more than four bytes.
                let shown = &bytes[..bytes.len().min(4 * self.line.room())];
                self.atoms.push(Atom::Text(shown.into()));
                self.put(&spelling::quoted(shown, '"'));
            }),
            Value::Block(tag, _) => self.block(value, *tag as usize, ty),
            Value::Array(fields) => {
                let element = if let ValKind::Array(element) = kind { element } else { ValTy::ANY };
                self.atoms.push(Atom::Block(fields.len()));
                let elements = (0..fields.len()).map(|index| value.field(index));
                let brackets = ["[|", self.separator(), "|]"];
                self.list(brackets, elements, |this, each| this.value(&each, element));
            }
            Value::Label(_) | Value::Injection(_) => {
                let (label, fields) = take_apart(value);
                self.label(&label);
                let types = self.style.fields_of_label(self.stepper, &label);
                self.arguments(&fields, &types);
            }
            Value::Thunk(..) | Value::Continuation(_) if self.is_source() => self.put("<fun>"),
            Value::Thunk(..) => self.thunk(value),
            Value::Continuation(_) => self.put("<continuation>"),
        }
    }

    /// Without its modules, unless another label would then look the same.
    pub fn label(&mut self, label: &Value) {
        let name = label.with_bytes(|name| String::from_utf8_lossy(name).into_owned());
        let is_ambiguous = self.style.labels.get(unqualified(&name)).is_some_and(|&full| full != Some(&name));
        self.put(if is_ambiguous { &name } else { unqualified(&name) });
        self.atoms.push(Atom::Text(name.into()));
    }

    /// The name of a constructor, or of a tag that is pushed.
    pub fn tag(&mut self, name: &str) {
        let is_bare = self.is_source() || matches!(name, "true" | "false" | "[]");
        self.put(&if is_bare { name.into() } else { spelling::tag(name) });
    }

    fn is_source(&self) -> bool {
        self.style.notation == Notation::Source
    }

    fn separator(&self) -> &'static str {
        if self.is_source() { "; " } else { ", " }
    }

    fn immediate(&mut self, number: i64, kind: &ValKind) {
        self.atoms.push(Atom::Number(number));
        match kind {
            ValKind::Int | ValKind::Var(_) | ValKind::Any => self.put(&number.to_string()),
            ValKind::Char => self.put(&spelling::quoted(&[number as u8], '\'')),
            ValKind::Product(parts) if parts.is_empty() => self.put("()"),
            ValKind::Data(data, _)
                if let Some((_, name)) = self.constructor(*data, false, number as usize) =>
            {
                self.tag(&name);
            }
            // A field that is still to be filled.
            _ => self.put("_"),
        }
    }

    fn float(&mut self, number: f64) {
        let bits = number.to_bits() as i64;
        self.atoms.push(Atom::Number(if bits < 0 { bits ^ i64::MAX } else { bits }));
        match number {
            _ if number.is_nan() => self.put("nan"),
            f64::INFINITY => self.put("infinity"),
            f64::NEG_INFINITY => self.put("neg_infinity"),
            _ => self.put(&spelling::constant(&Constant::Float(number.to_bits()))),
        }
    }

    /// The index and the name of a constructor, from its number among those with fields or those without.
    fn constructor(&self, data: Data, has_fields: bool, number: usize) -> Option<(usize, String)> {
        let Shape::Sum(all) = &self.style.typing.types.data[data].shape else { return None };
        let mut alike = all.iter().enumerate().filter(|(_, each)| each.fields.is_empty() != has_fields);
        alike.nth(number).map(|(index, constructor)| (index, constructor.name.clone()))
    }

    fn block(&mut self, value: &Value, tag: usize, ty: ValTy) {
        self.atoms.push(Atom::Block(tag));
        let fields = value.fields().read(<[Value]>::to_vec);
        match self.style.typing.types[ty].clone() {
            ValKind::Product(types) => self.tuple(&fields, &types),
            ValKind::Data(data, _) if let Some((index, name)) = self.constructor(data, true, tag) => {
                let types = self.style.typing.types.fields(ty, index);
                if name == "::" && types.len() == 2 && types[1] == ty {
                    return self.elements(value, types[0]);
                }
                self.tag(&name);
                self.arguments(&fields, &types);
            }
            ValKind::Data(data, _)
                if let Shape::Record(declared) = self.style.typing.types.data[data].shape.clone() =>
            {
                let parts = declared.iter().zip(&fields).zip(self.style.typing.types.fields(ty, 0));
                self.list(["{", self.separator(), "}"], parts, |this, ((declared, field), ty)| {
                    this.put(&format!("{} = ", declared.name));
                    this.value(field, ty);
                });
            }
            _ => {
                if tag > 0 || fields.len() == 1 {
                    self.put(&format!("#{tag}"));
                }
                self.tuple(&fields, &[]);
            }
        }
    }

    fn elements(&mut self, list: &Value, element: ValTy) {
        let is_cell = |rest: &Value| matches!(rest, Value::Block(_, fields) if fields.len() == 2);
        let cells = std::iter::successors(Some(list.clone()), |cell| Some(cell.field(1)).filter(is_cell));
        self.list(["[", self.separator(), "]"], cells, |this, cell| {
            this.atoms.push(Atom::Block(0));
            this.value(&cell.field(0), element);
        });
        self.atoms.push(Atom::Number(0));
    }

    fn tuple(&mut self, fields: &[Value], types: &[ValTy]) {
        self.list(["(", ", ", ")"], fields.iter().enumerate(), |this, (index, field)| {
            this.value(field, types.get(index).copied().unwrap_or(ValTy::ANY));
        });
    }

    /// What follows a constructor.
    fn arguments(&mut self, fields: &[Value], types: &[ValTy]) {
        if fields.is_empty() {
            return;
        }
        self.put(if self.is_source() { " " } else { "" });
        match fields {
            [only] if self.is_source() => self.operand(only, types.first().copied().unwrap_or(ValTy::ANY)),
            _ => self.tuple(fields, types),
        }
    }

    /// In brackets if it is a constructor with fields, or negative.
    fn operand(&mut self, value: &Value, ty: ValTy) {
        let is_compound = match (value, &self.style.typing.types[ty]) {
            (Value::Int(number), _) => *number < 0,
            (Value::Float(number), _) => number.is_sign_negative(),
            (Value::Block(tag, _), ValKind::Data(data, _)) => {
                self.constructor(*data, true, *tag as usize).is_some_and(|(_, name)| name != "::")
            }
            _ => matches!(value, Value::Injection(_)),
        };
        let brackets = if is_compound && self.is_source() { ["(", "", ")"] } else { [""; 3] };
        self.list(brackets, [value], |this, value| this.value(value, ty));
    }
}
