//! The types and exceptions that exist before any file is read.

use std::rc::Rc;

use cbpv_runtime::exception::{Builtin, Payload};

use super::env::{Entry, Item, Structure};
use super::store::{
    Con, Constructor, Field, GENERIC, Head, Kind, Known, Record, Store, Tag, TypeInfo, Variance,
};
use super::tree::Ty;

/// The constructors of `list`, in the order of their declaration.
pub const NIL: usize = 0;
pub const CONS: usize = 1;

pub fn predefine(store: &mut Store) -> (Known, Structure) {
    let mut declare = |name: &str, variance: &[Variance]| {
        let params = ["a", "b"][..variance.len()].iter().map(|&name| store.rigid(Some(name.into()), GENERIC));
        let (params, variance) = (params.collect(), variance.to_vec());
        store.cons.push(TypeInfo {
            name: name.into(),
            params,
            variance,
            in_library: true,
            ..Default::default()
        })
    };
    let known = Known {
        int: declare("int", &[]),
        char: declare("char", &[]),
        float: declare("float", &[]),
        string: declare("string", &[]),
        bytes: declare("bytes", &[]),
        unit: declare("unit", &[]),
        bool: declare("bool", &[]),
        exn: declare("exn", &[]),
        array: declare("array", &[Variance::INVARIANT]),
        list: declare("list", &[Variance::COVARIANT]),
        option: declare("option", &[Variance::COVARIANT]),
        result: declare("result", &[Variance::COVARIANT, Variance::COVARIANT]),
        reference: declare("ref", &[Variance::INVARIANT]),
        effect: declare("eff", &[Variance::INVARIANT]),
        continuation: declare("continuation", &[Variance::CONTRAVARIANT, Variance::COVARIANT]),
    };
    define(store, known);

    let mut structure = Structure::default();
    for (con, info) in store.cons.iter() {
        Entry::for_type(store, &info.name.as_str().into(), con)
            .into_iter()
            .for_each(|each| structure.add(each));
    }
    for builtin in Builtin::ALL {
        let (fields, exn) = (payload(store, known, builtin), store.named(known.exn, &[]));
        let item = Item::Constructor(constructor(builtin.name(), Tag::Builtin(builtin), fields, exn));
        structure.add(Entry::at(&builtin.name().into(), item, None));
    }
    (known, structure)
}

fn define(store: &mut Store, known: Known) {
    let param = |store: &Store, con: Con, at: usize| store.cons[con].params[at];
    variant(store, known.unit, [("()", vec![])]);
    variant(store, known.bool, [("false", vec![]), ("true", vec![])]);
    let element = param(store, known.list, 0);
    let rest = store.named(known.list, &[element]);
    variant(store, known.list, [("[]", vec![]), ("::", vec![element, rest])]);
    variant(store, known.option, [("None", vec![]), ("Some", vec![param(store, known.option, 0)])]);
    let (success, failure) = (param(store, known.result, 0), param(store, known.result, 1));
    variant(store, known.result, [("Ok", vec![success]), ("Error", vec![failure])]);

    let ty = param(store, known.reference, 0);
    let contents = Field { name: "contents".into(), span: None, ty, mutable: true };
    let reference = store.named(known.reference, &[ty]);
    store.cons[known.reference].kind = Kind::Record(Record::new(reference, vec![contents], false));

    store.cons[known.exn].kind = Kind::Extensible;
    store.cons[known.effect].kind = Kind::Extensible;

    let exn = store.named(known.exn, &[]);
    let resumption = store.named(known.result, &[param(store, known.continuation, 0), exn]);
    let function = store.arrow(resumption, param(store, known.continuation, 1));
    store.cons[known.continuation].representation = Some(function);
}

fn variant<const N: usize>(store: &mut Store, con: Con, cases: [(&str, Vec<Ty>); N]) {
    let result = store.named(con, &store.cons[con].params.clone());
    let cases = cases.into_iter().enumerate();
    let constructors = cases.map(|(at, (name, fields))| constructor(name, Tag::Index(at), fields, result));
    store.cons[con].kind = Kind::Variant(constructors.collect());
}

fn constructor(name: &str, tag: Tag, fields: Vec<Ty>, result: Ty) -> Rc<Constructor> {
    let (name, indexed) = (name.into(), matches!(tag, Tag::Builtin(Builtin::Unhandled)));
    Rc::new(Constructor {
        name,
        span: None,
        tag,
        fields,
        result,
        inline: None,
        private: false,
        indexed,
        continues_group: false,
    })
}

fn payload(store: &mut Store, known: Known, builtin: Builtin) -> Vec<Ty> {
    let (string, int) = (store.named(known.string, &[]), store.named(known.int, &[]));
    match builtin.payload() {
        Payload::Nothing => vec![],
        Payload::Message => vec![string],
        Payload::Place => vec![store.compound(Head::Tuple, [string, int, int])],
        Payload::Operation => {
            let answer = store.rigid(Some("a".into()), GENERIC);
            vec![store.named(known.effect, &[answer])]
        }
    }
}
