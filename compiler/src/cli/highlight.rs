//! Colours a dump for a terminal, token by token. Without the escapes, the text is as it was.

use annotate_snippets::renderer::{AnsiColor, Style};

use super::dump::Stage;
use crate::tokens::{Class, Language, tokens};

pub fn highlight(text: &str, stage: Stage) -> String {
    let language = match stage {
        Stage::Ast => Language::Surface,
        Stage::Cbpv | Stage::Opt => Language::Cbpv,
        Stage::Cps => Language::Cps,
        Stage::Clif => Language::Clif,
        Stage::Asm => Language::Asm,
    };
    let mut coloured = String::with_capacity(2 * text.len());
    for (range, class) in tokens(text, language) {
        let style = style(class);
        coloured += &format!("{style}{}{style:#}", &text[range]);
    }
    coloured
}

fn style(class: Class) -> Style {
    match class {
        Class::Keyword => AnsiColor::Magenta.on_default(),
        Class::Operation => AnsiColor::Blue.on_default(),
        Class::Name => AnsiColor::Cyan.on_default(),
        Class::Literal => AnsiColor::Green.on_default(),
        Class::Label => AnsiColor::Yellow.on_default(),
        Class::Comment => Style::new().dimmed(),
        Class::Plain => Style::new(),
    }
}
