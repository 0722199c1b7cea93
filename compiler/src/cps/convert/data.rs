//! How values are laid out, built and taken apart. What is built from constants is constant data.

use std::rc::Rc;
use std::sync::Arc;

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::layout::{Header, Kind};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::Converter;
use crate::cbpv::{self, Data, Shape, ValKind, ValTy, Value};
use crate::cps::{Atom, Object, Op, Rep, Static};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::role::Role;

/// The constructors without fields and those with fields are each numbered from 0.
#[derive(Clone, Copy)]
pub enum Layout {
    Immediate(i64),
    Block(Header),
}

#[derive(Default)]
pub struct Tables {
    layouts: FxHashMap<Data, Rc<[Layout]>>,
    /// Each literal is one object, however often it has been copied.
    texts: FxHashMap<*const u8, Static>,
    index_error: Option<Atom>,
}

impl<'a> Converter<'a> {
    /// In a frame or a register.
    pub(super) fn unboxed_rep(&self, ty: ValTy) -> Rep {
        if ty == ValTy::FLOAT { Rep::Float } else { self.boxed_rep(ty) }
    }

    /// Wherever code that does not know the type may see it.
    pub(super) fn boxed_rep(&self, ty: ValTy) -> Rep {
        if self.source.types.is_immediate(ty) { Rep::Word } else { Rep::Value }
    }

    pub(super) fn layouts(&mut self, data: Data) -> Rc<[Layout]> {
        let decl = &self.source.types.data[data];
        let layouts = self.tables.layouts.entry(data).or_insert_with(|| {
            let count = if let Shape::Sum(tags) = &decl.shape { tags.len() } else { 1 };
            let (mut immediates, mut blocks) = (0.., 0..Header::TAGS);
            let layouts = (0..count).map(|tag| decl.declared_fields(tag)).map(|fields| {
                if fields.is_empty() {
                    return Layout::Immediate(immediates.next().unwrap_or_default());
                }
                if decl.role == Some(Role::Lazy) {
                    return Layout::Block(Header::new(Kind::Lazy, 0, fields.len()));
                }
                let tag = blocks.next().unwrap_or_else(|| {
                    let title = format!("the type `{}` has too many constructors", decl.name);
                    let limit = format!("the limit is {} constructors that have fields", Header::TAGS);
                    self.refusal = Some(Diagnostic::error(title).note(limit));
                    0
                });
                Layout::Block(Header::block(tag as u16, fields.len(), declared_floats(&fields)))
            });
            layouts.collect()
        });
        layouts.clone()
    }

    fn layout(&mut self, ty: ValTy, tag: usize) -> Layout {
        match &self.source.types[ty] {
            ValKind::Data(data, _) => self.layouts(*data)[tag],
            ValKind::Product(parts) if !parts.is_empty() => Layout::Block(Header::block(0, parts.len(), 0)),
            ValKind::Label(fields, _) => Layout::Block(Header::new(Kind::Injection, 0, 1 + fields.len())),
            _ => Layout::Immediate(0),
        }
    }

    pub(super) fn header(&mut self, ty: ValTy, tag: usize) -> Header {
        match self.layout(ty, tag) {
            Layout::Block(header) => header,
            Layout::Immediate(_) => Header::block(0, 0, 0),
        }
    }

    pub(super) fn value(&mut self, value: &'a Value) -> Atom {
        self.at(value.place(), |this| this.value_here(value))
    }

    fn value_here(&mut self, value: &'a Value) -> Atom {
        match value {
            Value::Var(var, _) => self.variable(*var),
            Value::Constant(constant) => self.constant(constant),
            Value::Tuple(parts) if parts.is_empty() => Atom::UNIT,
            Value::Tuple(parts) => self.build(Header::block(0, parts.len(), 0), parts),
            Value::Construct(ty, tag, fields) => match self.layout(*ty, *tag) {
                Layout::Immediate(number) => Atom::int(number),
                Layout::Block(header) => self.build(header, fields),
            },
            Value::Builtin(exception) => builtin(*exception),
            Value::Inject(label, fields) if fields.is_empty() => self.value(label),
            Value::Inject(label, fields) => {
                let parts = std::iter::once(&**label).chain(fields).map(|part| self.word(part)).collect();
                self.immutable(Header::new(Kind::Injection, 0, 1 + fields.len()), parts)
            }
            Value::Thunk(body) => self.closure(body),
            Value::Cast(inner, _) => self.word(inner),
        }
    }

    /// The value as one word.
    pub(super) fn word(&mut self, value: &'a Value) -> Atom {
        let atom = self.value(value);
        self.boxed(atom)
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> Atom {
        match constant {
            Constant::Int(number) => Atom::int(*number),
            Constant::Char(byte) => Atom::int((*byte).into()),
            Constant::Float(bits) => Atom::Float(*bits),
            Constant::String(text) => self.text(text),
        }
    }

    pub(super) fn text(&mut self, text: &Arc<[u8]>) -> Atom {
        let object = self.tables.texts.entry(text.as_ptr());
        Atom::Static(*object.or_insert_with(|| self.objects.push(Object::Text(text.clone()))))
    }

    pub(super) fn index_error(&mut self) -> Atom {
        if let Some(error) = self.tables.index_error {
            return error;
        }
        let parts = vec![builtin(Builtin::InvalidArgument), self.text(&b"index out of bounds"[..].into())];
        let error = self.immutable(Header::new(Kind::Injection, 0, 2), parts);
        *self.tables.index_error.insert(error)
    }

    fn build(&mut self, header: Header, fields: &'a [Value]) -> Atom {
        let fields = self.fields(header, fields);
        self.immutable(header, fields)
    }

    pub(super) fn fields(&mut self, header: Header, fields: &'a [Value]) -> Vec<Atom> {
        // What is in a pack is read last, or every element of a long list would be live at once.
        let (packed, others): (Vec<_>, Vec<_>) =
            fields.iter().enumerate().partition(|(_, field)| self.is_packed(field));
        let mut atoms = vec![Atom::UNIT; fields.len()];
        for (index, field) in others.into_iter().chain(packed) {
            atoms[index] = self.field(header, index, field);
        }
        atoms
    }

    pub(super) fn field(&mut self, header: Header, index: usize, contents: &'a Value) -> Atom {
        let atom = self.value(contents);
        if header.is_float_field(index) { self.unboxed(atom) } else { self.boxed(atom) }
    }

    pub(super) fn immutable(&mut self, header: Header, fields: Vec<Atom>) -> Atom {
        if fields.iter().all(|field| field.var().is_none()) {
            return Atom::Static(self.objects.push(Object::Constant(header, fields)));
        }
        self.step(Op::Allocate(header), fields, Rep::Value)
    }

    pub(super) fn field_rep(&self, header: Header, index: usize, ty: ValTy) -> Rep {
        if header.is_float_field(index) { Rep::Float } else { self.boxed_rep(ty) }
    }

    /// Binds the variables to the fields from `first` on.
    pub(super) fn load_fields(&mut self, object: Atom, header: Header, first: usize, vars: &[cbpv::Var]) {
        for (index, &var) in (first..).zip(vars).filter(|(_, var)| self.survey.uses[**var] > 0) {
            let field = self.step(
                Op::Field(index),
                vec![object],
                self.field_rep(header, index, self.source.vars[var].ty),
            );
            self.define(var, field);
        }
    }
}

pub fn builtin(exception: Builtin) -> Atom {
    Atom::Static(Static::new(exception as usize))
}

/// A field is unboxed if it is *declared* a float, which all code that can see the field knows.
fn declared_floats(fields: &[ValTy]) -> u32 {
    if fields.len() > Header::LONGEST_MIXED {
        return 0;
    }
    let unboxable = fields.iter().take(Header::UNBOXABLE_FIELDS).enumerate();
    unboxable.map(|(index, &ty)| u32::from(ty == ValTy::FLOAT) << index).sum()
}
