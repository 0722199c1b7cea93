//! Makes a program end by calling its `main`.
//!
//! The call is by value under every strategy, so the boundary evaluates a lazy result completely.

use crate::cbpv::{self, Binding, Comp, CompKind, Item, ValKind, ValTy};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::strategy::Strategy;
use crate::types::tree::{
    Definition, DefinitionKind, Expansiveness, Expr, ExprKind, Param, Pattern, PatternKind, Program, Ty,
    TyKind, Var, VarInfo,
};

/// What a translation is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The program as it is written.
    Run,
    /// The same, and then `main ()` if `main` is the last definition, which nothing can have called.
    Result,
    /// `main ()`, if there is a `main`.
    Tree,
}

/// The variable that holds what a program returns, as in a `.cbpv` file.
const RESULT: &str = "result";
/// Its name until it has been found in the translation. No source can define this.
const MARK: &str = "main ()";

/// Puts `let result = main ()` in the place of whatever follows `main`, if the goal asks for that.
pub fn call_main(program: &mut Program, file: FileId, goal: Goal) -> Result<(), Diagnostic> {
    let Some((index, main)) = find_main(program, file).filter(|&(index, _)| match goal {
        Goal::Run => false,
        Goal::Result => index + 1 == program.definitions.len(),
        Goal::Tree => true,
    }) else {
        return Ok(());
    };
    let (VarInfo { ty, span, .. }, params) = (&program.vars[main], program.definitions[index].params.clone());
    let (generic, span) = (*ty, *span);
    let unit = program.types.push(TyKind::Tuple(vec![]));
    let function = if params.is_empty() { generic } else { instantiate(program, generic, &params, unit) };
    let is_unit = |ty| matches!(&program.types[ty], TyKind::Tuple(parts) if parts.is_empty());
    let ty = match program.types[function] {
        TyKind::Arrow(argument, result) if is_unit(argument) => result,
        _ if goal == Goal::Result => return Ok(()),
        _ => {
            return Err(Diagnostic::error("`main` is not a function of `()`")
                .label(span, "the tree is that of `main ()`")
                .help("define it as `let main () = …`"));
        }
    };
    let expr = |kind, ty| Expr { kind: Box::new(kind), ty, span };
    let pattern = |kind| Pattern { kind: Box::new(kind), ty, span };
    let callee = expr(ExprKind::Var(main, vec![unit; params.len()]), function);
    let value = expr(ExprKind::Apply(callee, vec![expr(ExprKind::Tuple(vec![]), unit)]), ty);
    let result = program.vars.push(VarInfo { name: MARK.into(), ty, span });
    let pattern = pattern(PatternKind::Bind(result, pattern(PatternKind::Any)));
    program.definitions.truncate(index + 1);
    program.definitions.push(Definition {
        kind: DefinitionKind::Let { pattern, value, strict: true },
        strategy: Some(Strategy::Value),
        in_library: false,
        params: vec![],
        expansiveness: Expansiveness::Expansive,
        span,
    });
    Ok(())
}

/// The variable that [`call_main`] added, once the program has been translated.
pub fn result_of_main(program: &mut cbpv::Program) -> Option<cbpv::Var> {
    let (var, info) = program.vars.iter_mut().find(|(_, info)| &*info.name == MARK)?;
    info.name = RESULT.into();
    Some(var)
}

/// The index of the last definition of `main` in the file, and its variable.
fn find_main(program: &Program, file: FileId) -> Option<(usize, Var)> {
    let is_main = |var: &Var| program.vars[*var].name == "main" && program.vars[*var].span.file == file;
    program
        .definitions
        .iter()
        .enumerate()
        .rev()
        .find_map(|(index, definition)| Some((index, definition.variables().into_iter().find(is_main)?)))
}

/// The type with `unit` for each of the parameters.
fn instantiate(program: &mut Program, ty: Ty, params: &[Param], unit: Ty) -> Ty {
    let mut kind = program.types[ty].clone();
    let parts = match &mut kind {
        TyKind::Param(param) if params.contains(param) => return unit,
        TyKind::Array(element) => vec![element],
        TyKind::Arrow(argument, result) => vec![argument, result],
        TyKind::Tuple(parts) | TyKind::Data(_, parts) => parts.iter_mut().collect(),
        _ => return ty,
    };
    for part in parts {
        *part = instantiate(program, *part, params, unit);
    }
    program.types.push(kind)
}

/// The same for CBPV, where a program that ends with a computation has a result already.
/// Returns the variable of the result.
pub fn call_main_of_cbpv(program: &mut cbpv::Program, goal: Goal) -> Option<cbpv::Var> {
    let mut definitions = program.items.iter().enumerate().rev().filter(|(_, item)| !item.in_library);
    let found = definitions.find_map(|(index, item)| {
        let is_entry = |var: &cbpv::Var| [RESULT, "main"].contains(&&*program.vars[*var].name);
        Some((index, item.binding.variables().find(is_entry)?))
    });
    if goal == Goal::Tree
        && let Some((index, main)) = found.filter(|(_, var)| &*program.vars[*var].name != RESULT)
        && let main = program.uniform_instance(main, ValTy::UNIT)
        && let ty = program.type_of_value(&main)
        && let ValKind::U(body) = program.types[ty]
        && let CompKind::Arrow(ValTy::UNIT, rest) = program.types[body]
        && let Some(returned) = program.types.returned(rest)
    {
        let call = Comp::Force(main).apply([cbpv::Value::UNIT]);
        let binding = Binding::To(program.new_var(RESULT, returned), call);
        program.items.truncate(index + 1);
        program.items.push(Item { binding, in_library: false });
    }
    program.items.last()?.binding.variables().find(|&var| &*program.vars[var].name == RESULT)
}
