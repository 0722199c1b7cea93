//! The data of an object file: the program's objects, and the tables that the runtime reads.

use cbpv_runtime::layout::{Header, Kind, WORD};
use cranelift_module::{DataDescription, Module};
use cranelift_object::ObjectModule;
use rustc_hash::FxHashMap;

use super::Unit;
use super::symbols::{Section, Symbol};
use crate::cps::{Atom, Object};

struct Writer<'a> {
    unit: &'a Unit,
    module: &'a mut ObjectModule,
    bytes: Vec<u8>,
    description: DataDescription,
}

pub fn define(unit: &Unit, module: &mut ObjectModule) {
    let mut writer = Writer { unit, module, bytes: vec![], description: DataDescription::new() };
    let (variables, constants): (Vec<_>, Vec<_>) =
        unit.program.objects.values().partition(|object| matches!(object, Object::Variable(..)));

    constants.into_iter().for_each(|object| writer.object(object));
    writer.finish(Section::Constants);

    writer.word(variables.iter().map(|object| 1 + object.fields().len() as u64).sum());
    variables.into_iter().for_each(|object| writer.object(object));
    writer.finish(Section::Variables);

    for site in &unit.sites.table {
        match site.resume {
            Some(symbol) => writer.code(symbol),
            None => writer.word(0),
        }
        writer.halves(&[site.words, site.bitmaps]);
    }
    writer.finish(Section::Sites);

    unit.sites.bitmaps.iter().for_each(|&bits| writer.word(bits));
    writer.finish(Section::Bitmaps);

    let (mut names, mut starts) = (String::new(), FxHashMap::default());
    for position in &unit.program.positions {
        let start = *starts.entry(&position.file).or_insert_with(|| {
            names += &position.file;
            names.len() - position.file.len()
        });
        writer.halves(&[position.line, position.column, start as u32, position.file.len() as u32]);
    }
    writer.finish(Section::Positions);

    writer.bytes.extend(names.bytes());
    writer.finish(Section::FileNames);
}

impl Writer<'_> {
    fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }

    fn halves(&mut self, halves: &[u32]) {
        self.bytes.extend(halves.iter().flat_map(|half| half.to_le_bytes()));
    }

    fn code(&mut self, symbol: Symbol) {
        let function = self.module.declare_func_in_data(self.unit.symbols.id(symbol), &mut self.description);
        self.description.write_function_addr(self.bytes.len() as u32, function);
        self.word(0);
    }

    fn object(&mut self, object: &Object) {
        match object {
            Object::Text(text) => {
                self.word(Header::new(Kind::Text, 0, text.len()).0);
                self.bytes.extend_from_slice(text);
                self.bytes.resize(self.bytes.len().next_multiple_of(WORD), 0);
            }
            Object::Constant(header, fields) | Object::Variable(header, fields) => {
                self.word(header.0);
                fields.iter().for_each(|&field| self.field(field));
            }
            Object::Unused => {}
        }
    }

    fn field(&mut self, atom: Atom) {
        match atom {
            Atom::Word(word) => self.word(word as u64),
            Atom::Float(bits) => self.word(bits),
            Atom::Code(func) => self.code(Symbol::Function(func)),
            Atom::ResumeCode => self.code(Symbol::RESUME),
            Atom::Static(object) => {
                let (section, offset) = self.unit.symbols.object(object);
                let data = self
                    .module
                    .declare_data_in_data(self.unit.symbols.section(section), &mut self.description);
                self.description.write_data_addr(self.bytes.len() as u32, data, offset as i64);
                self.word(0);
            }
            Atom::Var(_) => unreachable!("constant data has no variables"),
        }
    }

    fn finish(&mut self, section: Section) {
        let mut description = std::mem::replace(&mut self.description, DataDescription::new());
        description.define(std::mem::take(&mut self.bytes).into());
        description.set_align(WORD as u64);
        self.module
            .define_data(self.unit.symbols.section(section), &description)
            .expect("each is defined once");
    }
}
