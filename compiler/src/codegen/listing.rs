//! CLIF and assembly as text, with the source of each line.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, DebugTag, Inst, Opcode, SourceLoc};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_entity::SecondaryMap;

use super::Unit;
use super::emit::place_of;
use super::symbols::Symbol;
use crate::diagnostic::Diagnostic;
use crate::source::{Located, Place};

type Line = (String, Option<Place>);

/// How Cranelift's listing starts the line that gives the tag of the line above.
const TAG_LINE: &str = "  ; ^-- debug @";

pub fn clif(unit: &Unit, symbol: Symbol) -> Located {
    let mut function = unit.build(symbol);
    let places = take_places(&mut function);
    let mut instructions = instructions(&function).into_iter();
    let (text, mut is_in_body) = (function.display().to_string(), false);
    let lines = text.lines().enumerate().map(|(index, line)| {
        is_in_body |= line.starts_with("block");
        // An alias reads `v1 -> v2`.
        let is_instruction =
            is_in_body && line.starts_with(' ') && line.split_whitespace().nth(1) != Some("->");
        let place = is_instruction.then(|| places[instructions.next()?]).flatten();
        (line.to_owned(), if index == 0 { unit.place(symbol) } else { place })
    });
    located(unit, &function, lines.collect())
}

/// Cranelift's listing does not show source locations, but it does show debug tags. So once the function
/// is optimised, each instruction gets its own number as both.
pub fn assembly(unit: &Unit, symbol: Symbol) -> Result<Located, Diagnostic> {
    let (mut context, mut control) = (Context::for_function(unit.build(symbol)), ControlPlane::default());
    context.optimize(&*unit.isa, &mut control).map_err(|error| unit.refusal(symbol, error))?;
    let (function, order) = (&mut context.func, &context.domtree);
    let places = take_places(function);
    for inst in instructions(function) {
        function.set_srcloc(inst, SourceLoc::new(inst.as_u32()));
        function.debug_tags.set(inst, [DebugTag::User(inst.as_u32())]);
    }
    let code = unit.isa.compile_function(function, order, &mut Default::default(), true, &mut control);
    let code = code.map_err(|error| unit.refusal(symbol, error))?.apply_params(&function.params);

    let mut lines = vec![(format!("{}:", unit.symbols.name(symbol)), unit.place(symbol))];
    let (tagged, mut exits) = (tagged_lines(&code, function), untagged_exits(&code, function));
    // A branch whose two ways meet at once is listed but not emitted, and then counting would mislead.
    if exits.len() != tagged.iter().filter(|(line, _)| is_branch_or_return(line)).count() {
        exits.clear();
    }
    let mut exits = exits.into_iter();
    let exit_after = |inst| function.layout.last_inst(function.layout.inst_block(inst)?);
    for block in tagged.chunk_by(|_, (next, _)| next.starts_with(' ')) {
        let counted = is_branch_or_return(&block[block.len() - 1].0).then(|| exits.next()).flatten();
        let mut next = counted.or_else(|| block.iter().find_map(|&(_, inst)| exit_after(inst?)));
        // What the register allocator has added serves the instruction after it.
        let start = lines.len();
        lines.extend(block.iter().rev().map(|(line, inst)| {
            next = inst.or(next);
            (line.clone(), next.filter(|_| line.starts_with(' ')).and_then(|inst| places[inst]))
        }));
        lines[start..].reverse();
    }
    Ok(located(unit, function, lines))
}

/// The lines of the listing, with the targets that it leaves out of aarch64's calls.
fn tagged_lines(code: &CompiledCode, function: &ir::Function) -> Vec<(String, Option<Inst>)> {
    let mut calls = code.buffer.relocs().iter().filter(|relocation| relocation.kind == Reloc::Arm64Call);
    let mut lines: Vec<(String, Option<Inst>)> = vec![];
    for line in code.vcode.iter().flat_map(|listing| listing.lines()) {
        if let (Some(tag), Some((_, inst))) = (line.strip_prefix(TAG_LINE), lines.last_mut()) {
            *inst = tag.trim_matches(|it: char| !it.is_ascii_digit()).parse().ok().map(Inst::from_u32);
            continue;
        }
        let mnemonic = line.split_whitespace().next();
        let call = matches!(mnemonic, Some("bl" | "return_call")).then(|| calls.next()).flatten();
        match (mnemonic, call) {
            (Some("unwind"), _) => {}
            (Some("bl"), Some(call)) => {
                lines.push((format!("  bl {}", call.target.display(Some(&function.params))), None));
            }
            _ => lines.push((line.into(), None)),
        }
    }
    lines
}

fn is_branch_or_return(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("ret" | "retq" | "br_table"))
        || line.contains("jt_entries")
        || line.matches("label").count() > 1
}

/// Branches and returns lose their tags. Here they are in the order of the code.
fn untagged_exits(code: &CompiledCode, function: &ir::Function) -> Vec<Inst> {
    let located = code.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
    let mut exits: Vec<_> = located.map(|range| Inst::from_u32(range.loc.bits())).collect();
    exits.retain(|&inst| {
        matches!(function.dfg.insts[inst].opcode(), Opcode::Brif | Opcode::BrTable | Opcode::Return)
    });
    exits.dedup();
    exits
}

fn instructions(function: &ir::Function) -> Vec<Inst> {
    function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect()
}

/// An instruction that Cranelift has made has no place, and stands just before the one that needs it.
fn take_places(function: &mut ir::Function) -> SecondaryMap<Inst, Option<Place>> {
    let mut places = SecondaryMap::new();
    for block in function.layout.blocks() {
        let mut next = None;
        for inst in function.layout.block_insts(block).rev() {
            next = place_of(function.srcloc(inst)).or(next);
            places[inst] = next;
        }
    }
    function.srclocs.clear();
    places
}

fn located(unit: &Unit, function: &ir::Function, lines: Vec<Line>) -> Located {
    let (mut text, spell_out) = (Located::default(), unit.symbols.speller(function));
    for (line, place) in lines {
        text.push_line(&spell_out(&line), place.map(|place| unit.program.places.span(place)));
    }
    text
}
