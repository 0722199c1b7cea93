//! Joins the runtime's static libraries, and cuts them down to what a link can use.
//!
//! Rust adds hundreds of objects that nothing calls, and the linker would read them all at every link.
//! They also come with DWARF, many times the size of a small program, which the linker could only strip
//! along with the program's own.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;

use object::read::archive::ArchiveFile;
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSection, ObjectSymbol, elf};

use crate::Fallible;

type Elf<'a> = ElfFile64<'a, LittleEndian>;

pub fn trim(archives: &[Vec<u8>]) -> Fallible<Vec<u8>> {
    let mut members = vec![];
    for archive in archives.iter().map(Vec::as_slice) {
        for member in ArchiveFile::parse(archive)?.members() {
            members.push(Elf::parse(member?.data(archive)?)?);
        }
    }
    let mut trimmed = object::archive::MAGIC.to_vec();
    for index in needed(&members)? {
        let bytes = without_debug_sections(&members[index]);
        writeln!(
            trimmed,
            "{:<16}{:<12}{:<6}{:<6}{:<8}{:<10}`",
            format!("{index}.o/"),
            0,
            0,
            0,
            644,
            bytes.len()
        )?;
        trimmed.extend(bytes);
        trimmed.resize(trimmed.len().next_multiple_of(2), b'\n');
    }
    Ok(trimmed)
}

/// The runtime's own objects, each known by one of its symbols, and all that they lead to.
fn needed(members: &[Elf]) -> Fallible<BTreeSet<usize>> {
    let mut definitions = HashMap::new();
    for (index, member) in members.iter().enumerate() {
        for symbol in member.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            definitions.entry(symbol.name()?).or_insert(index);
        }
    }
    let (mut needed, mut wanted) = (BTreeSet::new(), vec!["_start", "cbpv_pow"]);
    while let Some(name) = wanted.pop() {
        if let Some(&index) = definitions.get(name).filter(|&&index| needed.insert(index)) {
            let undefined = members[index].symbols().filter(ObjectSymbol::is_undefined);
            wanted.extend(undefined.filter_map(|symbol| symbol.name().ok()));
        }
    }
    Ok(needed)
}

/// They are only marked to be left out, so that nothing else in the file moves.
fn without_debug_sections(member: &Elf) -> Vec<u8> {
    let mut bytes = member.data().to_vec();
    for section in member.sections().filter(|it| it.name().is_ok_and(|name| name.starts_with(".debug_"))) {
        let field = &section.elf_section_header().sh_flags;
        let flags = field.get(LittleEndian) | u64::from(elf::SHF_EXCLUDE);
        let offset = std::ptr::from_ref(field).addr() - member.data().as_ptr().addr();
        bytes[offset..][..size_of_val(&flags)].copy_from_slice(&flags.to_le_bytes());
    }
    bytes
}
