//! Levy's two translations into call-by-push-value. After this, nothing knows the source's strategy.
//!
//! A source type is named throughout by its by-value translation, which is one to one and interned.
//! [`by_value`] and [`lazy`] hold what the strategies do differently, [`control`] what they share, and
//! [`boundary`] the coercions between them. By need is by name with [`cells`] for thunks.

mod blame;
mod block;
mod boundary;
mod by_value;
mod cells;
mod control;
mod definitions;
mod delimiter;
mod externals;
mod lazy;
mod lazy_compare;
mod matching;
mod origins;
mod places;
mod recursive_values;
mod types;
mod whole_program;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use self::block::Block;
use self::definitions::{Scope, ScopeId};
use self::delimiter::Delimiters;
pub use self::whole_program::support_control;
use crate::cbpv::{self, Binding, Comp, CompTy, Item, ValTy, Value, Var};
use crate::diagnostic::Diagnostic;
use crate::source::{Place, Sources, Span};
use crate::strategy::Strategy;
use crate::types::tree::{self, Expr, ExprKind};

pub fn translate(source: &tree::Program, sources: &Sources) -> Result<cbpv::Program, Diagnostic> {
    let mut program = translate_modules(source, sources)?.program;
    support_control(&mut program);
    Ok(program)
}

/// The start of a program. Once the rest has been added, the whole needs [`support_control`].
pub fn translate_modules(source: &tree::Program, sources: &Sources) -> Result<cbpv::Modules, Diagnostic> {
    let mut translator = Translator::new(source, sources, Polymorphism::Kept);
    translator.program();
    let delimits = translator.delimiters == Delimiters::Met;
    if translator.lazy_code_met_type_variable || delimits {
        translator = Translator::new(source, sources, Polymorphism::Copied);
        translator.delimiters = if delimits { Delimiters::Expected } else { Delimiters::NoneSoFar };
        translator.program();
    }
    translator
        .refusal
        .map_or(Ok(cbpv::Modules { program: translator.target, exports: translator.exports }), Err)
}

/// What becomes of polymorphic by-value definitions. Lazy ones are always copied for each type
/// they are used at, because their meaning, and by name their arity, depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polymorphism {
    Kept,
    /// Needed once a by-value function passes its own type variable on to lazy code.
    Copied,
}

/// A CBPV value that stands for something of the source type `ty`.
#[derive(Clone)]
struct Term {
    value: Value,
    form: Form,
    ty: ValTy,
}

/// The lazy forms are those of the strategy of the code that binds the term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    /// Evaluated completely, as by-value code holds it.
    Value,
    /// A lazy term that has run to its outermost constructor; by need, also a function or a record that
    /// is written out.
    Head,
    /// A lazy term that waits.
    Thunk,
}

/// What a source variable is in the code being translated.
#[derive(Clone)]
enum Meaning {
    Term(Term),
    /// The variable with this index in a definition.
    Defined(ScopeId, usize),
    /// A handler's continuation, whose answer type only the matched operation reveals.
    Continuation(Var),
}

/// The generated functions: at most one of each kind for a type and a strategy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    ToValue,
    FromValue,
    /// From this lazy strategy to the other.
    From(Strategy),
    Compare(lazy_compare::Order),
    Catch,
}

struct Translator<'p> {
    source: &'p tree::Program,
    sources: &'p Sources,
    target: cbpv::Program,
    exports: Vec<cbpv::Export>,
    polymorphism: Polymorphism,
    /// Of the code being translated.
    strategy: Strategy,
    /// The definition being translated, which a refusal points at.
    place: Option<Span>,
    /// The expression being translated, if it is the user's.
    here: Option<Place>,
    meanings: FxHashMap<tree::Var, Meaning>,
    scopes: PrimaryMap<ScopeId, Scope<'p>>,
    copies: usize,
    types: types::TypeTables,
    helpers: FxHashMap<(Helper, Strategy, ValTy), Var>,
    helper_bodies: Vec<(Var, Comp)>,
    lazy_code_met_type_variable: bool,
    cells: Option<cells::Cells>,
    /// Whether a thunk that has started and not finished could be started again. That takes a handler
    /// in lazy code, `callcc`, by-value code that runs lazy code, or a by-need value that is defined by itself.
    thunks_may_restart: bool,
    delimiters: Delimiters,
    blame: blame::Blame,
    origins: origins::Origins,
    refusal: Option<Diagnostic>,
}

impl<'p> Translator<'p> {
    fn new(source: &'p tree::Program, sources: &'p Sources, polymorphism: Polymorphism) -> Self {
        Self {
            source,
            sources,
            target: cbpv::Program::default(),
            exports: vec![],
            polymorphism,
            strategy: Strategy::Value,
            place: None,
            here: None,
            meanings: FxHashMap::default(),
            scopes: PrimaryMap::new(),
            copies: 0,
            types: types::TypeTables::new(&source.predefined),
            helpers: FxHashMap::default(),
            helper_bodies: vec![],
            lazy_code_met_type_variable: false,
            cells: None,
            thunks_may_restart: false,
            delimiters: Delimiters::NoneSoFar,
            blame: blame::Blame::default(),
            origins: origins::Origins::default(),
            refusal: None,
        }
    }

    /// Last definition first, so that each is translated when all its uses are known.
    fn program(&mut self) {
        let definitions = &self.source.definitions;
        let scopes: Vec<_> = definitions.iter().map(|definition| self.open(definition, true)).collect();
        self.exports = self.source.exports.iter().map(|export| self.export(export)).collect();
        let mut items = vec![];
        for (definition, scope) in definitions.iter().zip(scopes).rev() {
            let bindings = self.close(scope).into_bindings();
            let in_library = definition.in_library;
            items.extend(bindings.into_iter().rev().map(|binding| Item { binding, in_library }));
        }
        if !self.helper_bodies.is_empty() {
            let binding = Binding::Rec(std::mem::take(&mut self.helper_bodies));
            items.push(Item { binding, in_library: true });
        }
        items.extend(self.cell_functions().map(|binding| Item { binding, in_library: true }));
        items.reverse();
        self.target.items = items;
    }

    /// The computation that `expr` is, under the current strategy; what runs first goes into `block`.
    fn expr(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        self.at(expr.span, |this| {
            let mut comp = this.unlocated(expr, block);
            // These two end as their last part does.
            if !matches!(*expr.kind, ExprKind::Let(..) | ExprKind::Sequence(..)) {
                comp.locate(this.here);
            }
            comp
        })
    }

    fn unlocated(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        match self.strategy {
            Strategy::Value => self.by_value(expr, block),
            Strategy::Name | Strategy::Need => self.lazily(expr, block),
        }
    }

    fn under<R>(&mut self, strategy: Strategy, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.strategy, strategy);
        let result = inside(self);
        self.strategy = outer;
        result
    }

    fn computation(&mut self, expr: &'p Expr) -> Comp {
        self.scoped(|this, block| this.expr(expr, block))
    }

    fn scoped(&mut self, build: impl FnOnce(&mut Self, &mut Block) -> Comp) -> Comp {
        let mut block = Block::default();
        let last = build(self, &mut block);
        block.finish(last)
    }

    /// Runs `expr` as far as `let!` does.
    fn run(&mut self, expr: &'p Expr, block: &mut Block) -> Term {
        let ty = self.resolve(expr.ty);
        self.at(expr.span, |this| {
            let comp = this.about_to_run(expr, block);
            this.run_to_head(comp, ty, block)
        })
    }

    /// Like `expr`, but nothing of a lazy function or record may run before it is used.
    fn about_to_run(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        if self.has_head(ty) { self.expr(expr, block) } else { self.computation(expr) }
    }

    fn run_to_head(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Term {
        let head_ty = self.head_type(ty);
        let comp = self.returning_head(comp, ty);
        Term { value: self.sequence(comp, head_ty, block), form: self.head_form(ty), ty }
    }

    /// Makes a computation of source type `ty` into one of type `F head`.
    fn returning_head(&mut self, comp: Comp, ty: ValTy) -> Comp {
        if self.has_head(ty) { comp } else { self.returning_thunk(comp, ty) }
    }

    /// Runs `expr` to the value that by-value code would have.
    fn evaluate(&mut self, expr: &'p Expr, block: &mut Block) -> Value {
        if let ExprKind::ByValue(inner) = &*expr.kind {
            return self.under(Strategy::Value, |this| this.evaluate(inner, block));
        }
        let ty = self.resolve(expr.ty);
        self.at(expr.span, |this| {
            let comp = this.about_to_run(expr, block);
            this.run_to_value(comp, ty, block)
        })
    }

    fn run_to_value(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Value {
        let comp = if self.strategy.is_lazy() { self.coerce_to_value(comp, ty) } else { comp };
        self.sequence(comp, ty, block)
    }

    /// `M to x.`, unless `M` only returns.
    fn sequence(&mut self, mut comp: Comp, result: ValTy, block: &mut Block) -> Value {
        if let Comp::Return(value) = comp {
            // A variable takes the place of whatever uses it next.
            return value.mentioned_at(None);
        }
        comp.locate(self.here);
        let var = self.temporary(result);
        block.push(Binding::To(var, comp));
        var.into()
    }

    /// A value that may be mentioned any number of times.
    fn shareable(&mut self, value: Value, ty: ValTy, block: &mut Block) -> Value {
        if matches!(value, Value::Var(..) | Value::Constant(_)) {
            return value;
        }
        let var = self.temporary(ty);
        block.push(Binding::Let(var, value));
        var.into()
    }

    /// A term as a computation of the current strategy.
    fn mention(&mut self, term: Term) -> Comp {
        let Term { value, form, ty } = term;
        match form {
            Form::Value if self.strategy.is_lazy() => self.coerce_from_value(value, ty),
            Form::Value | Form::Head => Comp::Return(value),
            Form::Thunk => self.force(value, ty),
        }
    }

    /// Finishes with a by-value computation of type `F ty`, as the current strategy sees it.
    fn outcome(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Comp {
        if self.strategy == Strategy::Value || self.is_flat(ty) {
            return comp;
        }
        let value = self.sequence(comp, ty, block);
        self.coerce_from_value(value, ty)
    }

    /// The form that `let!` gives. A lazy function or record has no head, and stays a thunk.
    fn head_form(&mut self, ty: ValTy) -> Form {
        if self.strategy.is_lazy() && self.has_head(ty) { Form::Head } else { self.argument_form() }
    }

    /// The form of arguments, and of variables bound by a plain `let`.
    fn argument_form(&self) -> Form {
        if self.strategy.is_lazy() { Form::Thunk } else { Form::Value }
    }

    fn temporary(&mut self, ty: ValTy) -> Var {
        self.new_var("", ty)
    }

    /// A new variable that holds something of source type `ty`, and the term that mentions it.
    fn new_term(&mut self, name: &str, form: Form, ty: ValTy) -> (Var, Term) {
        let stored = self.stored_type(form, ty);
        let var = self.new_var(name, stored);
        (var, Term { value: var.into(), form, ty })
    }

    /// Calls a generated function, writing it on first use. `body` may call it in turn.
    fn helper(
        &mut self,
        kind: Helper,
        subject: ValTy,
        params: &[ValTy],
        result: CompTy,
        body: impl FnOnce(&mut Self, &[Var]) -> Comp,
    ) -> Comp {
        if let Some(&var) = self.helpers.get(&(kind, self.strategy, subject)) {
            return Comp::Force(var.into());
        }
        let strategy = self.strategy.name();
        let role = match kind {
            Helper::ToValue => format!("{strategy}_to_value"),
            Helper::FromValue => format!("value_to_{strategy}"),
            Helper::From(other) => format!("{}_to_{strategy}", other.name()),
            Helper::Compare(_) => format!("compare_by_{strategy}"),
            Helper::Catch => format!("catch_by_{strategy}"),
        };
        let ty = self.target.types.arrows(params, result);
        let ty = self.target.types.u(ty);
        let var = self.target.new_var(format!("{role}_{}", self.type_label(subject)), ty);
        self.helpers.insert((kind, self.strategy, subject), var);
        let function = self.at_place(None, |this| {
            let params: Vec<_> = params.iter().map(|&ty| this.temporary(ty)).collect();
            Comp::lambdas(&params, body(this, &params))
        });
        self.helper_bodies.push((var, function));
        Comp::Force(var.into())
    }

    fn refuse(&mut self, diagnostic: Diagnostic, label: &str) {
        let place = self.place;
        self.refusal
            .get_or_insert_with(|| place.into_iter().fold(diagnostic, |d, span| d.label(span, label)));
    }
}

fn cast(value: Value, from: ValTy, to: ValTy) -> Value {
    if from == to { value } else { Value::Cast(Box::new(value), to) }
}
