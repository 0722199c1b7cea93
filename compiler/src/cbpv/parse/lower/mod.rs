//! From well-typed text to the IR. Nothing fails here.
//!
//! A complex value becomes steps that run first and a simple value, as in Levy's Fig. 13:
//!
//! ```text
//! return (x + 1, y)   ==>   %addint(x, 1) to v. return (v, y)
//! ```

mod matches;
mod steps;
mod terms;
mod types;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::types::TypeLowering;
use super::ast::{File, NodeId, Step};
use super::infer::{Origin, Ty, Typing};
use crate::cbpv::{Binding, Comp, CompTy, Export, Item, Modules, Program, ValTy, Value, Var, VarInfo};
use crate::role::Role;
use crate::source::{Place, Places, Position, Sources, Span};

struct Lowering<'s> {
    types: TypeLowering,
    node_types: SecondaryMap<NodeId, Option<Ty>>,
    origins: SecondaryMap<NodeId, Option<Origin>>,
    generics: SecondaryMap<NodeId, Vec<Ty>>,
    vars: PrimaryMap<Var, VarInfo>,
    places: Places,
    /// The term or the step being lowered.
    here: Option<Place>,
    /// The variable of each pattern that is a name.
    bound: SecondaryMap<NodeId, Option<Var>>,
    imports: Vec<Export>,
    prelude: FxHashMap<Rc<str>, Var>,
    /// An array of one element, and that element's type.
    cell: Option<(Var, ValTy)>,
    /// Absent in the prelude, which is not among them.
    sources: Option<&'s Sources>,
}

/// The steps that must run before the term that is being lowered.
type Steps = Vec<Binding>;

pub fn lower(prelude: &File, modules: Modules, file: &File, typing: Typing, sources: &Sources) -> Program {
    let Modules { program: Program { types, vars, items: imported, places, mut roles, .. }, exports } =
        modules;
    let mut lowering = Lowering {
        types: TypeLowering::new(typing.table, types, &typing.imported_data),
        node_types: typing.types,
        origins: typing.origins,
        generics: typing.generics,
        vars,
        places,
        here: None,
        imports: exports,
        bound: SecondaryMap::new(),
        prelude: FxHashMap::default(),
        cell: None,
        sources: None,
    };
    let mut library = if typing.needs_prelude { lowering.steps(&prelude.library) } else { vec![] };
    let variables = library.iter().flat_map(Binding::variables);
    lowering.prelude = variables.map(|var| (Rc::from(&*lowering.vars[var].name), var)).collect();
    library.extend(typing.cell.map(|(ty, _)| lowering.new_cell(ty)));
    lowering.sources = Some(sources);
    library.extend(lowering.steps(&file.library));
    roles.extend(library.iter().flat_map(|binding| lowering.roles_in(binding)));
    let user = lowering.steps(&file.steps);

    let items = |steps: Steps, in_library| steps.into_iter().map(move |binding| Item { binding, in_library });
    let items = imported.into_iter().chain(items(library, true)).chain(items(user, false)).collect();
    // The text can write to imported cells as it likes, so nothing is promised of them.
    let Lowering { types, vars, places, .. } = lowering;
    Program { types: types.types, vars, items, places, cells: None, roles }
}

impl Lowering<'_> {
    fn steps(&mut self, written: &[Step]) -> Steps {
        let mut steps = vec![];
        written.iter().for_each(|step| self.step(step, &mut steps));
        steps
    }

    fn roles_in(&self, binding: &Binding) -> impl Iterator<Item = (Var, Role)> {
        binding.variables().filter_map(move |var| {
            let name = if let Binding::Label(_, printed) = binding { printed } else { &self.vars[var].name };
            Some((var, Role::reserved_for(name)?))
        })
    }

    fn inferred(&self, node: NodeId) -> Ty {
        self.node_types[node].expect("inference has seen every node")
    }

    fn value_type(&mut self, node: NodeId) -> ValTy {
        self.types.value(self.inferred(node))
    }

    fn computation_type(&mut self, node: NodeId) -> CompTy {
        self.types.computation(self.inferred(node))
    }

    fn position(&self, span: Span) -> Option<Position> {
        self.sources.map(|sources| sources.position(span))
    }

    fn place(&mut self, span: Span) -> Option<Place> {
        self.places.add(span, self.sources?)
    }

    /// The variables that `inside` makes are defined at `span`.
    fn at<R>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> R) -> R {
        let place = self.place(span);
        let outer = std::mem::replace(&mut self.here, place);
        let result = inside(self);
        self.here = outer;
        result
    }

    fn temporary(&mut self, ty: ValTy) -> Var {
        self.vars.push(VarInfo { name: "".into(), params: vec![], ty, place: self.here })
    }

    /// Runs the computation first, and stands for what it returns.
    fn result_of(&mut self, mut comp: Comp, ty: ValTy, steps: &mut Steps) -> Value {
        comp.locate(self.here);
        let var = self.temporary(ty);
        steps.push(Binding::To(var, comp));
        var.into()
    }

    fn call_prelude(&self, name: &str, arguments: impl IntoIterator<Item = Value>) -> Comp {
        Comp::Force(self.prelude[name].into()).apply(arguments)
    }
}

/// The value at a type that differs from its own only where `any` stands for a type that is known.
fn coerce(value: Value, from: ValTy, to: ValTy) -> Value {
    if from == to { value } else { Value::Cast(Box::new(value), to) }
}
