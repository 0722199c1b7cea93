//! A tree as a drawing, a term, JSON and DOT. Its labels hold no control characters.

use cranelift_entity::EntityRef;
use serde_json::json;

use super::{Cut, Kind, Node, NodeId, ROOT, Tree};
use crate::source::Span;

/// Stands for the branches of an endless operation that were not followed.
const MORE: &str = "…";

impl Tree {
    /// ```text
    /// Or
    /// ├─ true: 0
    /// └─ false: Ω
    /// ```
    pub fn drawing(&self) -> String {
        let mut text = String::new();
        self.draw(ROOT, "", &mut text);
        text
    }

    fn draw(&self, id: NodeId, indent: &str, text: &mut String) {
        text.extend([&self.nodes[id].label(), "\n"]);
        let Node::Operation(operation) = &self.nodes[id] else { return };
        // What is sure to come next goes straight below, so that a long sequence does not drift right.
        if let ([(_, next)], false) = (&operation.branches[..], operation.is_endless) {
            *text += indent;
            return self.draw(*next, indent, text);
        }
        for (index, (answer, child)) in operation.branches.iter().enumerate() {
            let is_last = index + 1 == operation.branches.len() && !operation.is_endless;
            let (joint, below) = if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            text.extend([indent, joint, answer, ": "]);
            self.draw(*child, &format!("{indent}{below}"), text);
        }
        if operation.is_endless {
            text.extend([indent, "└─ ", MORE, "\n"]);
        }
    }

    /// `Or(0, Ω)`
    pub fn term(&self) -> String {
        let mut text = String::new();
        self.write_term(ROOT, &mut text);
        text + "\n"
    }

    fn write_term(&self, id: NodeId, text: &mut String) {
        *text += &self.nodes[id].label();
        let Node::Operation(operation) = &self.nodes[id] else { return };
        text.push('(');
        for (index, (_, child)) in operation.branches.iter().enumerate() {
            *text += if index == 0 { "" } else { ", " };
            self.write_term(*child, text);
        }
        if operation.is_endless {
            text.extend([", ", MORE]);
        }
        text.push(')');
    }

    /// On one line, and safe inside an HTML `script` element.
    pub fn json(&self) -> String {
        self.to_json(ROOT, &mut |_| None).to_string().replace('<', "\\u003c") + "\n"
    }

    /// The same, where an operation also has the `place` that is given for its source.
    pub fn json_with_places(&self, mut place: impl FnMut(Span) -> usize) -> serde_json::Value {
        self.to_json(ROOT, &mut |span| Some(place(span)))
    }

    fn to_json(&self, id: NodeId, place: &mut dyn FnMut(Span) -> Option<usize>) -> serde_json::Value {
        match &self.nodes[id] {
            Node::Leaf(outcome) if outcome.kind == Kind::Value => json!({ "value": outcome.text }),
            Node::Leaf(outcome) => json!({ "end": outcome.text }),
            Node::Unknown(Cut::Depth) => json!({ "cut": "depth" }),
            Node::Unknown(Cut::Fuel) => json!({ "cut": "fuel" }),
            Node::Unknown(Cut::Limit) => json!({ "cut": "limit" }),
            Node::Operation(operation) => {
                // `json!` would copy each subtree, at every level.
                let branches = operation.branches.iter().map(|(answer, child)| {
                    serde_json::Value::from_iter([
                        ("answer", json!(answer)),
                        ("tree", self.to_json(*child, place)),
                    ])
                });
                let mut node = json!({ "operation": operation.name, "arguments": operation.arguments });
                node["branches"] = branches.collect();
                if operation.is_endless {
                    node["endless"] = true.into();
                }
                if let Some(place) = operation.span.and_then(place) {
                    node["place"] = place.into();
                }
                node
            }
        }
    }

    /// For Graphviz.
    pub fn dot(&self) -> String {
        let mut text = String::from("digraph tree {\n  ordering=out;\n  node [shape=plaintext];\n");
        for (id, node) in &self.nodes {
            let (name, label) = (format!("n{}", id.index()), quoted(&node.label()));
            let Node::Operation(operation) = node else {
                text += &format!("  {name} [label={label}];\n");
                continue;
            };
            text += &format!("  {name} [label={label}, shape=ellipse];\n");
            for (answer, child) in &operation.branches {
                text += &format!("  {name} -> n{} [label={}];\n", child.index(), quoted(answer));
            }
            if operation.is_endless {
                text +=
                    &format!("  {name}_more [label=\"{MORE}\"];\n  {name} -> {name}_more [style=dotted];\n");
            }
        }
        text + "}\n"
    }
}

/// Graphviz expands both backslash escapes and HTML entities in a label.
fn quoted(label: &str) -> String {
    format!("\"{}\"", label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
