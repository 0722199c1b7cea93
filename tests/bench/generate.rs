//! Writes long programs of ordinary code, for the compilers to chew on.
//!
//! A program is a row of units. Each has its own types and functions, in one of a few styles with random
//! shapes and expressions, and ends in a `runN : int -> int` that uses them all. One checksum, which starts
//! from the command line, goes through every `runN` and is printed. Units share small helpers, which call
//! nothing themselves, so the program runs in time linear in its length.

const UNITS_IN_A_PART: usize = 12;
const WORDS: [&str; 12] =
    ["alder", "birch", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak", "pine", "rowan", "willow"];

/// A program of at least this many lines, and at most one unit more. Always the same one.
pub fn program(lines: usize) -> String {
    let mut writer = Writer { random: 0x5eed, unit: 0, lines: vec![] };
    writer.line("let checksum = ref (Array.length Sys.argv)");
    while writer.lines.len() < lines {
        let first = writer.unit;
        while writer.unit < first + UNITS_IN_A_PART && writer.lines.len() < lines {
            writer.unit();
        }
        writer.part(first);
    }
    writer.line(r#"let () = Printf.printf "%d\n" !checksum"#);
    writer.lines.join("\n") + "\n"
}

struct Writer {
    random: u64,
    /// The number of the unit being written.
    unit: usize,
    lines: Vec<String>,
}

impl Writer {
    /// In `text`, `#` stands for the unit's number, `$k` for a small positive constant, `$w` for a word,
    /// `${x y}` for an integer expression over those variables and `$?{x y}` for a condition on them.
    fn line(&mut self, text: &str) {
        let text = text.replace('#', &self.unit.to_string());
        let mut pieces = text.split('$');
        let mut filled = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let (hole, rest) = piece
                .split_once('}')
                .filter(|_| piece.starts_with(['{', '?']))
                .unwrap_or_else(|| piece.split_at(1));
            filled += &match hole.split_once('{') {
                Some(("?", variables)) => self.condition(&variables.split(' ').collect::<Vec<_>>()),
                Some((_, variables)) => self.expression(&variables.split(' ').collect::<Vec<_>>()),
                None if hole == "w" => self.pick(&WORDS).into(),
                None => self.constant(),
            };
            filled += rest;
        }
        self.lines.extend(filled.lines().map(String::from));
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random =
            self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.random >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn constant(&mut self) -> String {
        (2 + self.below(40)).to_string()
    }

    /// Mentions every variable, so that none is dead, and has no effects, so that order does not matter.
    fn expression(&mut self, variables: &[&str]) -> String {
        let (left, right) = match variables {
            [only] => (only.to_string(), self.constant()),
            _ => {
                let (left, right) = variables.split_at(1 + self.below(variables.len() - 1));
                (self.operand(left), self.operand(right))
            }
        };
        match self.below(12) {
            0 if self.unit > 0 => format!("mix{} {left} {right}", self.below(self.unit)),
            1 => format!("{} {left} {right}", self.pick(&["min", "max"])),
            2 => format!("{left} {} {} + {right}", self.pick(&["mod", "/"]), self.constant()),
            _ => format!("{left} {} {right}", self.pick(&["+", "+", "-", "*", "lxor"])),
        }
    }

    fn operand(&mut self, variables: &[&str]) -> String {
        match variables {
            [only] if self.below(3) > 0 => only.to_string(),
            _ => format!("({})", self.expression(variables)),
        }
    }

    fn condition(&mut self, variables: &[&str]) -> String {
        let operand = self.operand(variables);
        match self.below(3) {
            0 => format!("{operand} mod {} = 0", 2 + self.below(4)),
            1 => format!("{operand} land {} <> 0", 1 << self.below(4)),
            _ => format!("{operand} {} {}", self.pick(&["<", ">", "<=", ">="]), self.constant()),
        }
    }

    fn unit(&mut self) {
        const STYLES: [fn(&mut Writer); 8] = [
            Writer::syntax_tree,
            Writer::records,
            Writer::loops,
            Writer::lists,
            Writer::strings,
            Writer::search_tree,
            Writer::state_machine,
            Writer::geometry,
        ];
        self.line("\nlet mix# a b = (a * $k + b * $k) land 0xfffff");
        STYLES[self.below(STYLES.len())](self);
        self.unit += 1;
    }

    /// Runs the units from `first` on.
    fn part(&mut self, first: usize) {
        self.line("\nlet part# sum =");
        for unit in first..self.unit {
            self.line(&format!(
                "  let sum = (sum * 31 + mix{unit} (run{unit} (sum land 1023)) sum) mod 1000003 in"
            ));
        }
        self.line("  sum\nlet () = checksum := part# !checksum");
    }

    fn syntax_tree(&mut self) {
        // A constructor's fields, pattern, meaning and construction.
        const SHAPES: [[&str; 4]; 4] = [
            ["term#", "a", "let x = eval# env a in ${x env}", "(build# (depth - 1) (${n}))"],
            ["int * term#", "(k, a)", "eval# (${env k}) a", "(${n}, build# (depth - 1) (n + 1))"],
            [
                "term# * term#",
                "(a, b)",
                "\n    let x = eval# env a and y = eval# env b in\n    ${x y}",
                "(build# (depth - 1) (n + $k), build# (depth / 2) (${n}))",
            ],
            [
                "bool * term# * term#",
                "(flag, a, b)",
                "if flag && $?{env} then eval# env a else eval# (env + 1) b",
                "($?{n}, build# (depth - 1) (n / 2), Literal# n)",
            ],
        ];
        let shapes: Vec<_> = (0..2 + self.below(6)).map(|_| SHAPES[self.below(SHAPES.len())]).collect();
        self.line("type term# =\n  | Literal# of int");
        for (i, [fields, ..]) in shapes.iter().enumerate() {
            self.line(&format!("  | Form#_{i} of {fields}"));
        }
        self.line("let rec eval# env = function\n  | Literal# n -> ${n env}");
        for (i, [_, pattern, meaning, _]) in shapes.iter().enumerate() {
            self.line(&format!("  | Form#_{i} {pattern} -> {meaning}"));
        }
        self.line("let rec build# depth n =\n  if depth = 0 then Literal# n\n  else");
        self.line(&format!("    match abs n mod {} with", shapes.len() + 1));
        for (i, [.., construction]) in shapes.iter().enumerate() {
            self.line(&format!("    | {i} -> Form#_{i} {construction}"));
        }
        self.line("    | _ -> build# (depth - 1) (n + 1)\nlet run# n = eval# n (build# 5 n)");
    }

    fn records(&mut self) {
        let fields: Vec<_> =
            (0..2 + self.below(4)).map(|i| format!("{}#", WORDS[2 * i + self.below(2)])).collect();
        self.line("type item# = {\n  label# : string;\n  mutable uses# : int;");
        for field in &fields {
            self.line(&format!("  {field} : int;"));
        }
        self.line("}\nlet make# n = {\n  label# = if $?{n} then \"$w\" else \"$w\";\n  uses# = 0;");
        for field in &fields {
            self.line(&format!("  {field} = ${{n}};"));
        }
        self.line("}\nlet update# item n =\n  item.uses# <- item.uses# + 1;");
        for field in &fields[1..] {
            self.line(&format!("  if $?{{n}} then {{ item with {field} = ${{item.{field} n}} }} else"));
        }
        let all: Vec<_> = fields.iter().map(|field| format!("item.{field}")).collect();
        self.line(&format!("  item\nlet weigh# item = (${{{}}}) + String.length item.label#", all.join(" ")));
        self.line(
            "let run# n =
  let item = List.fold_left update# (make# n) [ n; ${n}; $k ] in
  weigh# item + weigh# (update# (make# (n + 1)) n) + item.uses#",
        );
    }

    fn loops(&mut self) {
        const STEPS: [&str; 4] = [
            "  for i = 1 to size - 1 do\n    cells.(i) <- (${cells.(i-1) cells.(i)}) land 0xffff\n  done;",
            "  for i = size - 1 downto 0 do\n    for j = 0 to i - 1 do\n      if cells.(j) > cells.(i) then total := ${!total j}\n    done\n  done;",
            "  let left = ref n in\n  while !left > 0 do\n    total := ${!total cells.(!left/1024)};\n    left := !left / $k\n  done;",
            "  Array.iteri (fun i cell -> if $?{cell} then total := ${!total i}) cells;",
        ];
        self.line("let scan# cells n =\n  let size = Array.length cells and total = ref n in");
        for _ in 0..2 + self.below(3) {
            let step = self.pick(&STEPS);
            self.line(step);
        }
        self.line(
            "  Array.fold_left ( + ) !total cells
let run# n =
  let cells = Array.init $k (fun i -> ${i n}) in
  let first = scan# cells n in
  first + scan# cells (first land 255)",
        );
    }

    fn lists(&mut self) {
        const STAGES: [&str; 7] = [
            "  |> List.map (fun x -> ${x n})",
            "  |> List.filter (fun x -> $?{x})",
            "  |> List.mapi (fun i x -> ${i x})",
            "  |> List.filter_map (fun x -> if $?{x} then Some (${x}) else None)",
            "  |> List.concat_map (fun x -> [ x; ${x n} ])",
            "  |> List.sort (fun a b -> compare b a)",
            "  |> List.rev",
        ];
        self.line(
            "let rec range# low high = if low >= high then [] else low :: range# (low + 1) high
let rec pairwise# f = function
  | a :: b :: rest -> f a b :: pairwise# f rest
  | rest -> rest
let run# n =
  range# n (n + $k)",
        );
        for _ in 0..2 + self.below(4) {
            let stage = self.pick(&STAGES);
            self.line(stage);
        }
        self.line("  |> pairwise# (fun a b -> ${a b})\n  |> List.fold_left (fun sum x -> ${sum x}) n");
    }

    fn strings(&mut self) {
        self.line("let name# n =\n  match n mod 8 with");
        for i in 0..2 + self.below(5) {
            let text =
                self.pick(&[r#""$w""#, r#""$w " ^ string_of_int n"#, r#"Printf.sprintf "$w-%d" (${n})"#]);
            self.line(&format!("  | {i} -> {text}"));
        }
        self.line(
            r#"  | _ -> String.make (n land 3) 'x'
let score# text =
  let total = ref 0 in
  String.iter
    (function
      | 'a' | 'e' | 'i' | 'o' | 'u' -> total := ${!total}
      | '0' .. '9' as digit -> total := !total * $k + Char.code digit
      | _ -> incr total)
    text;
  !total
let run# n =
  let buffer = Buffer.create 16 in
  for i = 0 to $k do
    Buffer.add_string buffer (name# (n + i));
    if $?{i} then Buffer.add_char buffer ','
  done;
  score# (Buffer.contents buffer) + score# (String.concat "/" [ name# n; "$w" ])"#,
        );
    }

    fn search_tree(&mut self) {
        self.line(
            "type 'a tree# = Leaf# | Node# of 'a tree# * int * 'a * 'a tree#
exception Missing# of int
let rec insert# key value = function
  | Leaf# -> Node# (Leaf#, key, value, Leaf#)
  | Node# (left, k, v, right) ->
    if key < k then Node# (insert# key value left, k, v, right)
    else if key > k then Node# (left, k, v, insert# key value right)
    else Node# (left, k, value, right)
let rec find# key = function
  | Leaf# -> raise (Missing# (${key}))
  | Node# (_, k, v, _) when k = key -> v
  | Node# (left, k, _, right) -> find# key (if key < k then left else right)
let rec fold# f tree sum =
  match tree with
  | Leaf# -> sum
  | Node# (left, k, v, right) -> fold# f right (f k v (fold# f left sum))
let run# n =
  let rec fill i tree = if i = 0 then tree else fill (i - 1) (insert# ((${i n}) mod 64) (i, n) tree) in
  let tree = fill $k Leaf# in
  let found = try fst (find# $k tree) with Missing# key -> key in
  fold# (fun key (a, b) sum -> ${key a b sum}) tree found",
        );
    }

    fn state_machine(&mut self) {
        let states = 2 + self.below(5);
        let names: Vec<_> = (0..states).map(|i| format!("State#_{i}")).collect();
        self.line(&format!("type state# = {} | Stopped# of int", names.join(" | ")));
        self.line("let step# state input =\n  match state, input with");
        for name in &names {
            let [one, other] = [(); 2].map(|()| &names[self.below(states)]);
            self.line(&format!("  | {name}, Some n when $?{{n}} -> {one}, ${{n}}"));
            // The first state is left to the last case, which would otherwise be unused.
            if *name != names[0] && self.below(2) == 0 {
                self.line(&format!("  | {name}, None -> {other}, $k"));
            }
        }
        self.line(
            "  | Stopped# n, _ -> State#_0, n
  | _, Some n -> Stopped# (${n}), 0
  | _, None -> state, 1
let run# n =
  let rec drive state i total =
    if i > $k then total
    else
      let next, output = step# state (if $?{i} then None else Some (n + i)) in
      drive next (i + 1) (${total output})
  in
  drive State#_0 0 n",
        );
    }

    fn geometry(&mut self) {
        self.line(
            "type point# = { x# : float; y# : float }
let distance# a b =
  let dx = a.x# -. b.x# and dy = a.y# -. b.y# in
  sqrt (dx *. dx +. dy *. dy)
let rec length# = function
  | a :: (b :: _ as rest) -> distance# a b +. length# rest
  | _ -> 0.
let run# n =
  let place i = { x# = float_of_int (${i n}) /. $k.; y# = float_of_int (${i}) *. 0.$k } in
  let path = List.init $k place in
  let far = List.exists (fun p -> distance# p (place 0) > $k.5) path in
  int_of_float (length# path) + if far then $k else 0",
        );
    }
}
