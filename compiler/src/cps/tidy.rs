//! Removes what conversion made and nothing needs.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

use super::{Atom, Callee, Cont, Exit, Function, Graph, Marker, Object, Program, Var};

pub fn tidy(function: &mut Function) {
    drop_idle_markers(function);
    drop_unreachable_blocks(function);
    drop_unused_variables(function);
}

/// No other function has changed since it was last tidied.
pub fn tidy_clause(function: &mut Function) {
    if function.clause.is_some() {
        tidy(function);
    }
}

/// A `try` whose body can raise only by jumping to its `catch` needs no marker.
fn drop_idle_markers(function: &mut Function) {
    let graph = Graph::of(function);
    let raising = graph.order.iter().filter(|&&cont| function.blocks[cont].may_raise());
    let mut needed = EntitySet::new();
    needed.extend(raising.filter_map(|&cont| graph.entered_by[cont]));
    let is_idle = |enter: Cont| {
        matches!(function.blocks[enter].exit, Exit::Enter(Marker::Try { .. }, _)) && !needed.contains(enter)
    };
    let jumps = graph.order.iter().filter_map(|&cont| match function.blocks[cont].exit {
        Exit::Enter(_, next) if is_idle(cont) => Some((cont, next)),
        Exit::Leave(next) if graph.entered_by[cont].is_some_and(is_idle) => Some((cont, next)),
        _ => None,
    });
    for (cont, next) in jumps.collect::<Vec<_>>() {
        function.blocks[cont].exit = Exit::Jump(next, vec![]);
    }
}

/// Also numbers the blocks in order.
fn drop_unreachable_blocks(function: &mut Function) {
    let (mut blocks, mut renamed) = (PrimaryMap::new(), SecondaryMap::with_default(Function::ENTRY));
    for cont in Graph::of(function).order {
        renamed[cont] = blocks.push(std::mem::take(&mut function.blocks[cont]));
    }
    function.blocks = blocks;
    function.blocks.values_mut().for_each(|block| block.exit.retarget(|next| renamed[next]));
}

fn drop_unused_variables(function: &mut Function) {
    let mut inputs = SecondaryMap::<Var, Vec<Atom>>::new();
    let mut pending: Vec<Atom> = function.params().iter().map(|&param| Atom::Var(param)).collect();
    for block in function.blocks.values() {
        for step in &block.steps {
            match step.result {
                Some(result) if !step.op.has_effect() => inputs[result].extend(&step.operands),
                _ => pending.extend(&step.operands),
            }
        }
        if let Exit::Jump(next, arguments) = &block.exit {
            function.blocks[*next]
                .params
                .iter()
                .zip(arguments)
                .for_each(|(&param, &it)| inputs[param].push(it));
            continue;
        }
        // Only a jump can do without its target's parameters.
        pending.extend(block.exit.operands());
        let successors = block.exit.successors();
        pending.extend(
            successors.iter().flat_map(|&next| &function.blocks[next].params).map(|&it| Atom::Var(it)),
        );
    }
    let mut used = EntitySet::new();
    while let Some(atom) = pending.pop() {
        if let Some(var) = atom.var().filter(|&var| used.insert(var)) {
            pending.append(&mut inputs[var]);
        }
    }
    let params: PrimaryMap<Cont, Vec<Var>> =
        function.blocks.values().map(|block| block.params.clone()).collect();
    for block in function.blocks.values_mut() {
        block.params.retain(|&param| used.contains(param));
        block
            .steps
            .retain(|step| step.op.has_effect() || step.result.is_none_or(|result| used.contains(result)));
        if let Exit::Jump(next, arguments) = &mut block.exit {
            let mut is_used = params[*next].iter().map(|&param| used.contains(param));
            arguments.retain(|_| is_used.next() == Some(true));
        }
    }
}

/// Empties the functions and the objects that the start of the program does not lead to.
pub fn drop_unreachable_functions(program: &mut Program) {
    let (mut functions, mut objects) = (EntitySet::new(), EntitySet::new());
    let builtins = program.objects.keys().take(cbpv_runtime::exception::Builtin::ALL.len());
    let mut pending: Vec<_> = builtins.map(Atom::Static).chain([Atom::Code(program.start)]).collect();
    while let Some(atom) = pending.pop() {
        match atom {
            Atom::Code(func) if functions.insert(func) => {
                for block in program.functions[func].blocks.values() {
                    pending
                        .extend(block.atoms().filter(|atom| matches!(atom, Atom::Code(_) | Atom::Static(_))));
                    if let Exit::Call { callee: Callee::Direct(callee), .. } = block.exit {
                        pending.push(Atom::Code(callee));
                    }
                }
            }
            Atom::Static(object) if objects.insert(object) => {
                pending.extend(program.objects[object].fields())
            }
            _ => {}
        }
    }
    for (_, function) in program.functions.iter_mut().filter(|(func, _)| !functions.contains(*func)) {
        function.blocks.clear();
    }
    for (_, object) in program.objects.iter_mut().filter(|(object, _)| !objects.contains(*object)) {
        *object = Object::Unused;
    }
}
