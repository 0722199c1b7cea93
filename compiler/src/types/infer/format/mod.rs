//! Format strings become plain closures, after Danvy's "Functional unparsing" (1998).
//!
//! ```text
//! "a%5d"  ==>  { text = "a%5d";
//!                run = fun finish pieces x0 ->
//!                  finish (Text (Format_support.pad 0 5 (string_of_int x0)) :: Text "a" :: pieces) }
//! ```
//!
//! Inferring the type of that expression gives the type of the format. Nothing is interpreted at run
//! time, and a conversion that is not used is not linked.

mod parse;

use std::ops::Range;

use parse::{Conversion, Piece, Size};

use super::Expected;
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::types::checker::Checker;
use crate::types::tree::{Expr, ExprKind, Ty};

/// The module of `Stdlib` that declares the record and its pieces.
const REPRESENTATION: &str = "Format_repr";
const SUPPORT: &str = "Format_support";

impl Checker<'_> {
    pub(super) fn is_format(&mut self, ty: Ty) -> bool {
        self.files.format.is_some_and(|format| self.is(ty, format))
    }

    pub(super) fn format(&mut self, text: &[u8], expected: Expected, span: Span) -> Expr {
        let literal = Literal::new(self.text(span), text, span);
        let pieces = match parse::parse(text) {
            Ok(pieces) => pieces,
            Err(malformed) => {
                let place = literal.span_of(&malformed.place);
                self.error(
                    Diagnostic::error(malformed.problem).label(place, "in this format").help(malformed.help),
                );
                if let Some((_, arguments)) = self.store.as_named(expected.ty) {
                    self.failed(arguments[0].into(), span);
                }
                return self.failed(expected, span);
            }
        };
        let code = Builder { span, parameters: vec![] }.record(text, &pieces, &literal);
        let closures = self.scoped(|this| {
            this.cx.env = this.library_env();
            this.infer(&code)
        });
        let ty = closures.ty;
        self.fitted(ExprKind::ByValue(closures).at(ty, span), expected)
    }
}

/// Finds the bytes of a format in the source, where escapes may have moved them.
struct Literal {
    span: Span,
    /// For each `%` of the format, its offset there and in the source. Empty if they do not correspond.
    percents: Vec<(usize, usize)>,
}

impl Literal {
    fn new(source: &str, text: &[u8], span: Span) -> Self {
        let offsets = |bytes: &[u8]| (0..bytes.len()).filter(|&at| bytes[at] == b'%').collect::<Vec<_>>();
        let (meant, written) = (offsets(text), offsets(source.as_bytes()));
        let is_plain = meant.len() == written.len() && source.is_ascii();
        Self { span, percents: if is_plain { meant.into_iter().zip(written).collect() } else { vec![] } }
    }

    fn span_of(&self, place: &Range<usize>) -> Span {
        let Ok(found) = self.percents.binary_search_by_key(&place.start, |&(meant, _)| meant) else {
            return self.span;
        };
        let start = self.span.start + self.percents[found].1 as u32;
        Span { start, end: self.span.end.min(start + place.len() as u32), ..self.span }
    }
}

struct Builder {
    /// Where the code that is being built claims to be, so that a message can point at one conversion.
    span: Span,
    parameters: Vec<ast::Pattern>,
}

impl Builder {
    fn record(mut self, text: &[u8], pieces: &[Piece], literal: &Literal) -> ast::Expr {
        let (finish, mut list) = (self.parameter(), self.parameter());
        for piece in pieces {
            let piece = match piece {
                Piece::Text(text) => {
                    self.piece("Text", Some(self.constant(Constant::String(text[..].into()))))
                }
                Piece::Flush => self.piece("Flush", None),
                Piece::Conversion(conversion) => {
                    self.span = literal.span_of(&conversion.place);
                    self.conversion(conversion)
                }
            };
            self.span = literal.span;
            list = self.expr(Syntax::Construct(
                self.path(None, "::"),
                Some(self.expr(Syntax::Tuple(vec![piece, list]))),
            ));
        }
        let parameters = std::mem::take(&mut self.parameters);
        let run = self.expr(Syntax::Fun(
            parameters,
            self.expr(Syntax::Apply(finish, vec![list])),
            ast::Ending::Body,
        ));
        let fields = [("text", self.constant(Constant::String(text.into()))), ("run", run)];
        let fields = fields.map(|(name, value)| (self.path(Some(REPRESENTATION), name), value)).into();
        self.expr(Syntax::Record { base: None, fields })
    }

    fn conversion(&mut self, conversion: &Conversion) -> ast::Expr {
        let &Conversion { flags, width, precision, letter, .. } = conversion;
        if matches!(letter, b'a' | b't') {
            return self.printer(letter == b'a');
        }
        let width = width.map(|size| self.size(size));
        let is_plain = conversion.only_pads() && precision.is_none();
        let precision = match precision {
            Some(Size::Argument) => {
                let given = self.parameter();
                self.call(None, "abs", vec![given])
            }
            other => self.size(other.unwrap_or(Size::Fixed(-1))),
        };
        let (value, flags) = (self.parameter(), self.constant(Constant::Int(flags)));
        let number = |name, value| {
            let letter = self.constant(Constant::Char(letter));
            self.call(Some(SUPPORT), name, vec![flags.clone(), precision, letter, value])
        };
        let text = match letter {
            b's' => value,
            b'S' => self.call(Some(SUPPORT), "quoted_string", vec![value]),
            b'c' => self.call(Some(SUPPORT), "char", vec![value]),
            b'C' => self.call(Some(SUPPORT), "quoted_char", vec![value]),
            b'b' | b'B' => self.call(None, "string_of_bool", vec![value]),
            b'd' | b'i' if is_plain => self.call(None, "string_of_int", vec![value]),
            b'd' | b'i' | b'u' | b'x' | b'X' | b'o' => number("int", value),
            _ => number("float", value),
        };
        let padded = match width {
            Some(width) => self.call(Some(SUPPORT), "pad", vec![flags, width, text]),
            None => text,
        };
        self.piece("Text", Some(padded))
    }

    /// `%t`, or `%a` if the printer `takes_value`.
    fn printer(&mut self, takes_value: bool) -> ast::Expr {
        let printer = self.parameter();
        if !takes_value {
            return self.piece("Call", Some(printer));
        }
        let (value, (pattern, channel)) = (self.parameter(), self.variable("channel"));
        let call = self.expr(Syntax::Apply(printer, vec![channel, value]));
        self.piece("Call", Some(self.expr(Syntax::Fun(vec![pattern], call, ast::Ending::Body))))
    }

    fn size(&mut self, size: Size) -> ast::Expr {
        match size {
            Size::Fixed(size) => self.constant(Constant::Int(size)),
            Size::Argument => self.parameter(),
        }
    }

    /// The next argument of the format.
    fn parameter(&mut self) -> ast::Expr {
        let name = match self.parameters.len() {
            0 => "finish".into(),
            1 => "pieces".into(),
            position => format!("x{}", position - 2),
        };
        let (pattern, variable) = self.variable(&name);
        self.parameters.push(pattern);
        variable
    }

    fn variable(&self, name: &str) -> (ast::Pattern, ast::Expr) {
        let path = self.path(None, name);
        let kind = Box::new(ast::PatternKind::Var(path.name.clone()));
        (ast::Pattern { kind, span: self.span }, self.expr(Syntax::Var(path)))
    }

    fn piece(&self, name: &str, argument: Option<ast::Expr>) -> ast::Expr {
        self.expr(Syntax::Construct(self.path(Some(REPRESENTATION), name), argument))
    }

    fn call(&self, module: Option<&str>, name: &str, arguments: Vec<ast::Expr>) -> ast::Expr {
        self.expr(Syntax::Apply(self.expr(Syntax::Var(self.path(module, name))), arguments))
    }

    fn constant(&self, constant: Constant) -> ast::Expr {
        self.expr(Syntax::Constant(constant))
    }

    fn path(&self, module: Option<&str>, name: &str) -> ast::Path {
        let named = |text: &str| ast::Name { text: text.into(), span: self.span };
        let modules = module.map(|module| ast::ModuleStep { name: named(module), arguments: vec![] });
        ast::Path { modules: modules.into_iter().collect(), name: named(name), span: self.span }
    }

    fn expr(&self, kind: Syntax) -> ast::Expr {
        ast::Expr { kind: Box::new(kind), span: self.span }
    }
}
