//! Structural comparison, in OCaml's order.
//!
//! Immediates come before blocks. Blocks are ordered by tag, then by size, then by their fields from
//! left to right. The walk keeps its own stack, so the depth of a value does not matter.

use core::cmp::Ordering;

use crate::inspect::{Inspect, View};

/// The fields of two blocks that are still to be compared.
#[derive(Clone, Copy)]
pub struct Pending<V> {
    left: V,
    right: V,
    next: usize,
    len: usize,
}

impl<V> Pending<V> {
    pub(crate) fn map<W>(self, convert: impl Fn(V) -> W) -> Pending<W> {
        Pending { left: convert(self.left), right: convert(self.right), next: self.next, len: self.len }
    }
}

/// Where a comparison keeps its postponed work. It must start empty.
///
/// Flat values, and values that nest only in their last field, as lists do, never push.
pub trait WorkStack<V> {
    /// Fails with [`Error::TooDeep`] if there is no room.
    fn push(&mut self, pending: Pending<V>) -> Result<(), Error>;
    fn pop(&mut self) -> Option<Pending<V>>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// To be raised as `Invalid_argument` with [`FUNCTIONAL_VALUE`].
    Functional,
    /// To be raised as `Out_of_memory`.
    TooDeep,
}

/// The most that a [`WorkStack`] holds. Only a cyclic value goes deeper.
pub const DEEPEST: usize = 1 << 25;

pub const FUNCTIONAL_VALUE: &str = "compare: functional value";

/// The order of `compare`: a NaN equals itself and is below every other float, and an object equals
/// itself without being looked into, even if it holds a function.
#[inline]
pub fn total<V: Inspect>(left: V, right: V, stack: impl WorkStack<V>) -> Result<Ordering, Error> {
    Ok(walk::<V, true>(left, right, stack)?.unwrap_or(Ordering::Equal))
}

/// The order of `=` and `<`: `None` if a NaN is met before a difference.
#[inline]
pub fn partial<V: Inspect>(left: V, right: V, stack: impl WorkStack<V>) -> Result<Option<Ordering>, Error> {
    walk::<V, false>(left, right, stack)
}

fn walk<V: Inspect, const TOTAL: bool>(
    left: V,
    right: V,
    mut stack: impl WorkStack<V>,
) -> Result<Option<Ordering>, Error> {
    let mut current = match surface::<V, TOTAL>(&left, &right) {
        Surface::Equal => return Ok(Some(Ordering::Equal)),
        Surface::Decided(order) => return Ok(order),
        Surface::Functional => return Err(Error::Functional),
        Surface::Fields(len) => Pending { left, right, next: 0, len },
    };
    loop {
        while current.next < current.len {
            let (left, right) = (current.left.field(current.next), current.right.field(current.next));
            current.next += 1;
            match surface::<V, TOTAL>(&left, &right) {
                Surface::Equal => {}
                Surface::Decided(order) => return Ok(order),
                Surface::Functional => return Err(Error::Functional),
                Surface::Fields(len) => {
                    if current.next < current.len {
                        stack.push(current)?;
                    }
                    current = Pending { left, right, next: 0, len };
                }
            }
        }
        match stack.pop() {
            Some(pending) => current = pending,
            None => return Ok(Some(Ordering::Equal)),
        }
    }
}

/// What two values say without their fields being read.
enum Surface {
    Equal,
    Decided(Option<Ordering>),
    Functional,
    /// They have the same shape, with this many fields.
    Fields(usize),
}

#[inline(always)]
fn surface<V: Inspect, const TOTAL: bool>(left: &V, right: &V) -> Surface {
    if TOTAL && left.is(right) {
        return Surface::Equal;
    }
    let unless_equal = |order: Ordering, otherwise| match order {
        Ordering::Equal => otherwise,
        Ordering::Less | Ordering::Greater => Surface::Decided(Some(order)),
    };
    let order = match (left.view(), right.view()) {
        (View::Int(a), View::Int(b)) | (View::Label { id: a }, View::Label { id: b }) => a.cmp(&b),
        (View::Int(_), _) => Ordering::Less,
        (_, View::Int(_)) => Ordering::Greater,
        (View::Block { tag, len }, View::Block { tag: other_tag, len: other_len }) => {
            return unless_equal((tag, len).cmp(&(other_tag, other_len)), Surface::Fields(len));
        }
        (View::Array { len }, View::Array { len: other })
        | (View::Injection { len }, View::Injection { len: other }) => {
            return unless_equal(len.cmp(&other), Surface::Fields(len));
        }
        (View::Text, View::Text) => left.with_bytes(|a| right.with_bytes(|b| compare_bytes(a, b))),
        (View::Float(a), View::Float(b)) => match a.partial_cmp(&b) {
            Some(order) => order,
            None if TOTAL => b.is_nan().cmp(&a.is_nan()),
            None => return Surface::Decided(None),
        },
        (View::Code, _) | (_, View::Code) => return Surface::Functional,
        (a, b) => rank(a).cmp(&rank(b)),
    };
    unless_equal(order, Surface::Equal)
}

/// Orders values of different kinds. They meet in an extensible type, and in the fields of operations.
fn rank(view: View) -> u8 {
    match view {
        View::Int(_) => 0,
        View::Block { .. } => 1,
        View::Array { .. } => 2,
        View::Injection { .. } => 3,
        View::Label { .. } => 4,
        View::Text => 5,
        View::Float(_) => 6,
        View::Code => 7,
    }
}

/// Lexicographic order, a word at a time and without a call: most keys are short.
#[inline]
pub fn compare_bytes(left: &[u8], right: &[u8]) -> Ordering {
    let (mut a, mut b) = (left, right);
    while let (Some((x, a_rest)), Some((y, b_rest))) = (a.split_first_chunk(), b.split_first_chunk()) {
        let (x, y) = (u64::from_be_bytes(*x), u64::from_be_bytes(*y));
        if x != y {
            return x.cmp(&y);
        }
        (a, b) = (a_rest, b_rest);
    }
    a.iter().zip(b).find(|(x, y)| x != y).map_or(left.len().cmp(&right.len()), |(x, y)| x.cmp(y))
}

#[cfg(test)]
mod tests {
    use core::cmp::Ordering::{Equal, Greater, Less};

    use super::*;
    use crate::sample::*;

    impl WorkStack<Sample> for Vec<Pending<Sample>> {
        fn push(&mut self, pending: Pending<Sample>) -> Result<(), Error> {
            self.push(pending);
            Ok(())
        }

        fn pop(&mut self) -> Option<Pending<Sample>> {
            self.pop()
        }
    }

    struct NoRoom;

    impl WorkStack<Sample> for NoRoom {
        fn push(&mut self, _: Pending<Sample>) -> Result<(), Error> {
            Err(Error::TooDeep)
        }

        fn pop(&mut self) -> Option<Pending<Sample>> {
            None
        }
    }

    #[test]
    fn orders_as_ocaml_does() {
        for (smaller, larger) in [
            (int(-1), int(0)),
            (int(9), block(0, [int(0)])),
            (block(0, [int(9), int(9)]), block(1, [int(0)])),
            (array([int(3)]), array([int(1), int(2)])),
            (text("ab"), text("b")),
            (text("12345678"), text("12345678\0")),
            (text("12345678az"), text("12345678ba")),
            (text("azzzzzzz"), text("éaaaaaa")),
            (tuple([list([int(1)]), int(1)]), tuple([list([int(1)]), int(2)])),
            (inject(label(5, "B"), [int(0)]), label(0, "A")),
            (label(-7, "Not_found"), label(-5, "End_of_file")),
        ] {
            assert_eq!(total(smaller, larger, vec![]), Ok(Less));
            assert_eq!(partial(larger, smaller, vec![]), Ok(Some(Greater)));
            assert_eq!(partial(larger, larger, vec![]), Ok(Some(Equal)));
        }
    }

    #[test]
    fn nan_is_ordered_only_by_compare() {
        let pair = |first, second| tuple([float(first), float(second)]);
        assert_eq!(total(pair(f64::NAN, 1.0), pair(f64::NAN, 2.0), vec![]), Ok(Less));
        assert_eq!(total(float(f64::NEG_INFINITY), float(f64::NAN), vec![]), Ok(Greater));
        assert_eq!(total(float(-0.0), float(0.0), vec![]), Ok(Equal));
        assert_eq!(partial(pair(1.0, f64::NAN), pair(2.0, 0.0), vec![]), Ok(Some(Less)));
        let shared = pair(f64::NAN, 0.0);
        assert_eq!(partial(shared, shared, vec![]), Ok(None));
    }

    #[test]
    fn functions_are_refused_once_reached() {
        let function = code();
        assert_eq!(total(function, function, vec![]), Ok(Equal));
        assert_eq!(total(function, code(), vec![]), Err(Error::Functional));
        assert_eq!(partial(function, function, vec![]), Err(Error::Functional));
        assert_eq!(partial(tuple([int(1), function]), tuple([int(2), function]), vec![]), Ok(Some(Less)));
    }

    #[test]
    fn depth_costs_only_work_stack() {
        let left_deep = |leaf| (0..200_000).fold(int(leaf), |inner, _| tuple([inner, int(0)]));
        assert_eq!(total(left_deep(1), left_deep(2), vec![]), Ok(Less));
        assert_eq!(total(left_deep(1), left_deep(1), NoRoom), Err(Error::TooDeep));
        assert_eq!(total(list((0..1000).map(int)), list((0..1000).map(int)), NoRoom), Ok(Equal));
    }
}
