//! Large programs are checked, and exponential ones refused, in reasonable time.

use super::{infer, titles};

const TOO_LARGE: [&str; 1] = ["this type is too large"];

/// `first`, and then a line made from each pair of consecutive numbers.
fn ladder(first: &str, steps: usize, step: impl Fn(usize, usize) -> String) -> String {
    std::iter::once(first.into()).chain((0..steps).map(|n| step(n + 1, n))).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_value_that_doubles_is_refused() {
    let text = ladder("let x0 = 0", 60, |new, old| format!("let x{new} = (x{old}, x{old})"));
    assert_eq!(titles(&text), TOO_LARGE);
}

#[test]
fn an_abbreviation_that_doubles_is_refused() {
    let text = ladder("type 'a t0 = 'a", 25, |new, old| format!("type 'a t{new} = 'a t{old} t{old}"));
    assert_eq!(titles(&(text + "\nlet f (x : int t25) : int = x")), TOO_LARGE);
}

#[test]
fn a_module_type_that_doubles_is_refused() {
    let items = "val x : int ".repeat(100);
    let text = ladder(&format!("module type S0 = sig {items} end"), 60, |new, old| {
        format!("module type S{new} = sig module A : S{old} module B : S{old} end")
    });
    assert_eq!(titles(&text), ["functors and module types expand to more than 300000 items"]);
}

#[test]
fn five_thousand_arms_are_checked_to_the_end() {
    let declaration = ladder("type t = C0", 5000, |new, _| format!("| C{new}"));
    let arms = ladder("let same = function", 5000, |_, old| format!("| C{old}, C{old} -> true"));
    let found = titles(&format!("{declaration}\n{arms}\n| C4999, C4999 -> false"));
    assert_eq!(found, ["this `function` does not cover every case", "this case is never used"]);
}

#[test]
fn arms_that_test_two_columns_in_turn_are_checked_to_the_end() {
    let arms = ladder("let pick = function", 5000, |_, n| format!("| {n}, _ -> 0 | _, {n} -> 1"));
    assert_eq!(titles(&format!("{arms}\n| 7, 7 -> 2 | _ -> 3")), ["this case is never used"]);
}

#[test]
fn a_large_recursive_group_shares_its_type_parameters() {
    let group = ladder("let rec f0 x y = (y, x)", 3000, |new, _| format!("and f{new} x y = (y, x)"));
    let uses = ladder("", 3000, |new, _| format!("let _ : string * int = f{new} 1 \"\""));
    let (signature, messages) = infer(&(group + &uses));
    assert!(messages.is_empty());
    assert!(signature.unwrap().lines().all(|line| line.ends_with(": 'a -> 'b -> 'b * 'a")));
}
