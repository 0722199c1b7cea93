//! What only the front end can do for the effects delimiter, whose expansion comes later.
//!
//! That is directed by types, so a program with a delimiter is translated again without polymorphism.
//! This time each access to the store keeps its position, and bytes are told from strings: their reads are
//! checked, and they carry a mark for when they turn up in a comparison at some other type.

use rustc_hash::FxHashSet;

use super::control::primitive;
use super::{Block, Translator};
use crate::cbpv::{Comp, Operation, ValTy, Value};
use crate::diagnostic::Diagnostic;
use crate::primitive::{Constant, Primitive};
use crate::source::{Position, Span};
use crate::types::tree::{Decl, Definition, DefinitionKind, Expr, ExprKind, External, Shape, Ty, TyKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delimiters {
    NoneSoFar,
    /// The translation must start again.
    Met,
    Expected,
}

impl Translator<'_> {
    /// The position of an access to the store, which only a stuck delimiter reports.
    pub(super) fn access_position(&self, span: Span) -> Option<Position> {
        (self.delimiters == Delimiters::Expected).then(|| self.sources.position(span))
    }

    /// A polymorphic definition that is not a value is usually run once, at `any`. That would hide the
    /// functions from a delimiter in it, so it counts as a value if running it again cannot be noticed.
    pub(super) fn is_copied_for_delimiters(&mut self, definition: &Definition) -> bool {
        self.delimiters == Delimiters::Expected
            && !definition.params.is_empty()
            && self.defines_values(definition)
    }

    fn defines_values(&mut self, definition: &Definition) -> bool {
        match &definition.kind {
            DefinitionKind::Let { value, .. } => self.is_repeatable(value),
            DefinitionKind::Rec(group) => group.iter().all(|member| self.is_repeatable(&member.value)),
            DefinitionKind::Label { .. } => false,
        }
    }

    fn is_repeatable(&mut self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Var(var, _) => self.is_evaluated(*var),
            ExprKind::Constant(_) | ExprKind::Function(_) | ExprKind::External(_) => true,
            ExprKind::Tuple(parts) | ExprKind::Construct(_, parts) => {
                parts.iter().all(|part| self.is_repeatable(part))
            }
            ExprKind::If(test, then, otherwise) => {
                [test, then, otherwise].iter().all(|part| self.is_repeatable(part))
            }
            ExprKind::Let(definition, body) => self.defines_values(definition) && self.is_repeatable(body),
            _ => false,
        }
    }

    /// Runs before an external of source type `ty`, once its operands have.
    pub(super) fn prepare_for_delimiters(
        &mut self,
        external: External,
        (ty, span): (Ty, Span),
        operands: &[Value],
        block: &mut Block,
    ) {
        use Primitive::*;
        let (read, written): (&[usize], _) = match external {
            External::Protected | External::Primitive(Delimit | Pif0) => {
                return self.meet_delimiter(ty, span);
            }
            _ if self.delimiters != Delimiters::Expected => return,
            External::Identity | External::View => (&[0], None),
            External::Primitive(BytesGet | BytesUnsafeGet | ParseFloat) => (&[0], None),
            External::Primitive(BytesBlit) => (&[0], Some(2)),
            External::Primitive(BytesSet | BytesUnsafeSet | BytesFill) => (&[], Some(0)),
            External::Primitive(Read) => (&[], Some(1)),
            External::Primitive(relation) if relation.is_comparison() => (&[0, 1], None),
            External::Primitive(Hash) => (&[3], None),
            _ => return,
        };
        let mut rest = ty;
        for (index, operand) in operands.iter().enumerate() {
            let TyKind::Arrow(argument, next) = self.source.types[rest] else { return };
            rest = next;
            let (check, action) = match self.source.types[argument] {
                TyKind::Bytes if read.contains(&index) => (StoreTouch, "reads a byte sequence"),
                TyKind::Data(..) if external == External::View => {
                    (StoreTouchMarked, "looks at the state of a lazy value")
                }
                _ => continue,
            };
            let position = self.sources.position(span);
            let in_library = self.sources.file(span.file).in_library;
            let place = if in_library { String::new() } else { format!("\n  at {position}") };
            let cause = format!("it {action} that was made outside{place}");
            let cause = Value::Constant(Constant::String(cause.as_bytes().into()));
            let touch = primitive(check, self.resolve(argument), vec![operand.clone(), cause]);
            self.sequence(touch, ValTy::UNIT, block);
        }
        // Bytes that are a view of a string have no mark until they are written.
        if let Some(index) = written {
            self.mark(operands[index].clone(), ValTy::STRING, true, block);
        }
    }

    /// Marks the bytes that `comp`, a call of an external of source type `ty`, makes, and unmarks those that
    /// it makes a string of.
    pub(super) fn mark_result(&mut self, external: External, ty: Ty, comp: Comp, block: &mut Block) -> Comp {
        let types = &self.source.types;
        let (Delimiters::Expected, &TyKind::Arrow(argument, result)) = (self.delimiters, &types[ty]) else {
            return comp;
        };
        let is_mutable = match (external, &types[argument], &types[result]) {
            (External::Primitive(Primitive::BytesCreate), _, TyKind::Bytes)
            | (External::Identity, TyKind::String, TyKind::Bytes) => true,
            (External::Identity, TyKind::Bytes, TyKind::String) => false,
            _ => return comp,
        };
        let text = self.sequence(comp, ValTy::STRING, block);
        self.mark(text.clone(), ValTy::STRING, is_mutable, block);
        Comp::Return(text)
    }

    /// The expansion marks each mutable record that is reserved, as it cannot see what will fill it.
    pub(super) fn mark_as_constant(&mut self, reserved: Value, ty: ValTy, block: &mut Block) {
        if self.delimiters == Delimiters::Expected {
            self.mark(reserved, ty, false, block);
        }
    }

    fn mark(&mut self, object: Value, ty: ValTy, is_mutable: bool, block: &mut Block) {
        let mark = primitive(Primitive::StoreMark, ty, vec![object, Value::bool(is_mutable)]);
        self.sequence(mark, ValTy::UNIT, block);
    }

    /// Whether even the identity at this type must run its operand.
    pub(super) fn may_be_watched_bytes(&self, ty: ValTy) -> bool {
        self.delimiters == Delimiters::Expected && ty == ValTy::STRING
    }

    fn meet_delimiter(&mut self, ty: Ty, span: Span) {
        if self.delimiters == Delimiters::NoneSoFar {
            self.delimiters = Delimiters::Met;
        }
        if self.mentions_bytes(ty, &mut FxHashSet::default()) {
            let refusal = Diagnostic::error("a mutable value cannot cross a delimiter")
                .label(span, "the type here mentions `bytes`")
                .help("`Bytes.to_string` makes an immutable copy");
            self.refusal.get_or_insert(refusal);
        }
        if !self.source.exports.is_empty() && self.is_left_open(ty) {
            let refusal = Diagnostic::error("a delimiter that CBPV text imports must know its type")
                .label(span, "its type has a type variable")
                .help("in CBPV text, write `%delimit(V)`; in a module, give it a type without variables");
            self.refusal.get_or_insert(refusal);
        }
    }

    /// Whether it has a variable that no use has decided. Uses in CBPV text come too late for that.
    fn is_left_open(&mut self, ty: Ty) -> bool {
        match &self.source.types[ty] {
            TyKind::Param(_) => self.resolve(ty) == ValTy::ANY,
            TyKind::Tuple(parts) | TyKind::Data(_, parts) => {
                parts.iter().any(|&part| self.is_left_open(part))
            }
            TyKind::Arrow(argument, result) => self.is_left_open(*argument) || self.is_left_open(*result),
            _ => false,
        }
    }

    /// The expansion names every other mutable thing, and so those that hold bytes.
    fn mentions_bytes(&self, ty: Ty, seen: &mut FxHashSet<Decl>) -> bool {
        let parts = match &self.source.types[ty] {
            TyKind::Bytes => return true,
            TyKind::Tuple(parts) => parts.clone(),
            TyKind::Arrow(argument, result) => vec![*argument, *result],
            TyKind::Data(decl, _) if self.source.decls[*decl].by_value => vec![],
            TyKind::Data(decl, arguments) => {
                let fields = match &self.source.decls[*decl].shape {
                    _ if !seen.insert(*decl) => vec![],
                    Shape::Variant(tags) => tags.iter().flat_map(|tag| tag.fields.clone()).collect(),
                    Shape::Record(fields) => fields.iter().map(|field| field.ty).collect(),
                    Shape::Extensible => vec![],
                };
                [fields, arguments.clone()].concat()
            }
            _ => vec![],
        };
        parts.into_iter().any(|part| self.mentions_bytes(part, seen))
    }

    /// Riecke's `@ f x`, which is `#(f (#x))`.
    pub(super) fn protected(
        &mut self,
        [function, argument]: [Value; 2],
        [argument_ty, result]: [ValTy; 2],
        span: Span,
        block: &mut Block,
    ) -> Comp {
        let delimit = |this: &mut Self, body, ty| {
            let thunk = Value::thunk(Comp::lambdas(&[this.temporary(ValTy::UNIT)], body));
            Comp::Operate(
                Operation::Primitive(Primitive::Delimit, ty),
                vec![thunk],
                Some(this.sources.position(span)),
            )
        };
        let argument = delimit(self, Comp::Return(argument), argument_ty);
        let argument = self.sequence(argument, argument_ty, block);
        delimit(self, Comp::Force(function).apply([argument]), result)
    }
}
