//! DWARF: the name of each function, and the line and column of each stretch of the user's code.
//!
//! Files go by the names that messages use, and no folder is recorded, so the bytes do not depend on
//! where the compiler runs. There is no table for unwinding: every function keeps a frame pointer.

use cranelift_codegen::CompiledCode;
use cranelift_object::ObjectProduct;
use cranelift_object::object::write::{Relocation, SymbolId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, LineProgram, LineString, RelocateWriter, RelocationTarget,
    Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};

use super::Unit;
use super::emit::place_of;
use super::symbols::Symbol;
use crate::source::{Place, Sources};

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// What a debugger is told of one compiled function.
pub struct Lines {
    symbol: Symbol,
    size: u64,
    /// From each offset on, the code comes from this place.
    rows: Vec<(u32, Place)>,
}

impl Lines {
    pub fn of(unit: &Unit, symbol: Symbol, code: &CompiledCode) -> Self {
        let ranges = code.buffer.get_srclocs_sorted().iter();
        let mut rows: Vec<_> = ranges.filter_map(|range| Some((range.start, place_of(range.loc)?))).collect();
        rows.dedup_by_key(|(_, place)| *place);
        // The first row is the prologue's, and a debugger stops at the second.
        let entry = unit.place(symbol).or(rows.first().map(|&(_, place)| place));
        rows.splice(0..0, entry.map(|place| (0, place)));
        Self { symbol, size: code.code_buffer().len() as u64, rows }
    }
}

/// Adds the sections. The functions are all that the object defines, in the order of their addresses.
pub fn describe(unit: &Unit, functions: &[Lines], sources: &Sources, product: &mut ObjectProduct) {
    let symbols: Vec<_> =
        functions.iter().map(|it| product.function_symbol(unit.symbols.id(it.symbol))).collect();
    let address = |symbol| Address::Symbol { symbol, addend: 0 };
    let text = |text: &str| AttributeValue::String(text.into());
    let main_file = file_name(sources.main_name());

    let mut dwarf = DwarfUnit::new(ENCODING);
    let (folder, file) = (LineString::String(b".".into()), LineString::String(main_file.clone().into()));
    dwarf.unit.line_program = LineProgram::new(ENCODING, LineEncoding::default(), folder, None, file, None);
    let root = dwarf.unit.root();
    for (index, function) in functions.iter().enumerate() {
        let Some(name) = source_name(unit, function.symbol) else { continue };
        write_rows(&mut dwarf.unit.line_program, address(index), function, unit, sources);
        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let entry = dwarf.unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, text(&name));
        entry.set(gimli::DW_AT_external, AttributeValue::FlagPresent);
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(index)));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(function.size));
        if name == "toplevel" {
            entry.set(gimli::DW_AT_main_subprogram, AttributeValue::FlagPresent);
        }
    }
    let last = product.object.symbol(symbols[symbols.len() - 1]);
    let size = last.value + last.size - product.object.symbol(symbols[0]).value;
    let root = dwarf.unit.get_mut(root);
    root.set(gimli::DW_AT_producer, text(concat!("cbpv ", env!("CARGO_PKG_VERSION"))));
    root.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_OCaml));
    root.set(gimli::DW_AT_name, text(&main_file));
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(0)));
    root.set(gimli::DW_AT_high_pc, AttributeValue::Udata(size));

    let mut sections = Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: vec![] });
    dwarf.write(&mut sections).expect("DWARF 4 has all these forms");
    add_sections(&sections, &symbols, product);
}

/// In DWARF 4 a zero byte ends a name, and an empty name ends the list of files.
fn file_name(name: &str) -> String {
    if name.is_empty() { "?".into() } else { name.replace('\0', "?") }
}

/// The copies that the optimiser makes of a function share its name, so one breakpoint stops in all.
fn source_name(unit: &Unit, symbol: Symbol) -> Option<String> {
    let (Symbol::Function(func) | Symbol::Twin(func)) = symbol else { return None };
    let name = &unit.program.functions[func].name;
    let name =
        name.rsplit_once('#').filter(|(_, copy)| copy.parse::<u32>().is_ok()).map_or(&**name, |it| it.0);
    Some(if symbol == Symbol::Twin(func) { format!("{name}#resumed") } else { name.into() })
}

fn write_rows(program: &mut LineProgram, start: Address, function: &Lines, unit: &Unit, sources: &Sources) {
    if function.rows.is_empty() {
        return;
    }
    program.begin_sequence(Some(start));
    for (index, &(offset, place)) in function.rows.iter().enumerate() {
        let position = sources.position(unit.program.places.span(place));
        let name = LineString::String(file_name(&position.file).into());
        let file = program.add_file(name, program.default_directory(), None);
        let row = program.row();
        (row.address_offset, row.prologue_end) = (offset.into(), index == 1);
        (row.file, row.line, row.column) = (file, position.line.into(), position.column.into());
        program.generate_row();
    }
    program.end_sequence(function.size);
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<gimli::write::Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: gimli::write::Relocation) {
        self.relocations.push(relocation);
    }
}

fn add_sections(sections: &Sections<Section>, functions: &[SymbolId], product: &mut ObjectProduct) {
    let object = &mut product.object;
    let written = [gimli::SectionId::DebugAbbrev, gimli::SectionId::DebugLine, gimli::SectionId::DebugInfo];
    let added = written.map(|id| object.add_section(vec![], id.name().into(), SectionKind::Debug));
    for (id, section) in written.into_iter().zip(added) {
        let Section { bytes, relocations } = sections.get(id).expect("gimli has these sections");
        object.append_section_data(section, bytes.slice(), 1);
        for &gimli::write::Relocation { offset, size, target, addend, .. } in relocations {
            let symbol = match target {
                RelocationTarget::Symbol(index) => functions[index],
                RelocationTarget::Section(id) => {
                    let index = written.iter().position(|&other| other == id);
                    object.section_symbol(added[index.expect("nothing refers to another section")])
                }
            };
            let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
            let flags = RelocationFlags::Generic { kind, encoding, size: 8 * size };
            object
                .add_relocation(section, Relocation { offset: offset as u64, symbol, addend, flags })
                .expect("ELF has absolute relocations");
        }
    }
}
