//! Stage 1 for Lustre: from text to pest's tree, which is all the syntax tree that Lustre needs.
//!
//! `y = pre x;` is `equation [left [name], equals, expression [prefix, operand [name]], semicolon]`. The constructs of
//! larger Lustres are not in the grammar: where one makes it fail, the error names that construct.

use synchro_ir::{Class, Diagnostic, Span};

use crate::parse::{self, Advice, File, Input, Place, Tree, grammar, lists};
use crate::resolve::Outline;

#[derive(pest_derive::Parser)]
#[grammar = "parse/tokens.pest"]
#[grammar = "parse/literals.pest"]
#[grammar = "parse/recovery.pest"]
#[grammar = "lustre/lustre.pest"]
struct Parser;

grammar!(Parser, nesting: [Rule::expression]);

/// A place in the tree. In this folder, a *node* is Lustre's.
pub type Syntax<'t, 's> = parse::Node<'t, 's, Rule>;

/// What is not supported, by the words and signs that give it away.
const UNSUPPORTED: [(&str, &str); 10] = [
    ("[ ^", "arrays are"),
    ("{ . struct", "records are"),
    ("automaton", "automata are"),
    ("contract guarantee", "contracts are"),
    ("switch case frame", "`switch`, `case` and `frame` are"),
    ("reset restart activate", "`reset`, `restart` and `activate` are"),
    ("last", "`last` is"),
    ("include", "`include` is"),
    ("package model", "packages are"),
    ("imported extern", "imported nodes are"),
];

struct LustreAdvice;

impl Advice for LustreAdvice {
    fn describe(&self, rule: &str) -> Option<&'static str> {
        Some(match rule {
            "module" | "import" => "a node",
            "types" | "constants" => "a declaration",
            "flow_type" | "enumeration" => "a type",
            "named_type" | "constant" | "flows" | "group" => "a name",
            "inputs" | "outputs" | "tuple" => "`(`",
            "equation" | "left" | "assertion" | "property" | "main" => "an equation",
            "branch" | "bare_branch" => "a branch",
            "sampling" | "kw_when" | "kw_whenot" => "an operator",
            "pragma_property" | "pragma_main" | "kw_assert" => "an equation",
            "arrow" => "`->`",
            "bar" => "`|`",
            _ => return None,
        })
    }

    fn lexical(&self, place: &Place) -> Option<&'static str> {
        let is_open = place.tree.tokens_from(place.at).next().is_some_and(|token| token.kind() == "open_comment");
        is_open.then_some("this comment is never closed")
    }

    fn foreign(&self, place: &Place) -> Option<String> {
        // These words are no keywords, so the parser may have taken one for a name.
        let previous = Some(place.previous()).filter(|word| word.len() > 1 && place.line_has(word));
        let suspects = previous.into_iter().chain([place.token]);
        let mut found = suspects.filter_map(|word| UNSUPPORTED.iter().find(|(words, _)| lists(words, word)));
        found.next().map(|(_, construct)| format!("{construct} not supported"))
    }

    fn help(&self, place: &Place, error: Diagnostic) -> Diagnostic {
        if place.token.starts_with("--%") && !place.expects("`;`") {
            error.help("an annotation stands among the equations, between `let` and `tel`")
        } else if place.previous() == "when" || (place.expects("`)`") && follows_when(place)) {
            error.help("a clock is a name: define one, as in `c = x > 0;`, and write `when c`")
        } else if place.token == ":=" {
            place.replace_by("=", error.help("an equation has `=`"))
        } else {
            error
        }
    }
}

/// Whether the parser has stopped just after `when (x`.
fn follows_when(place: &Place) -> bool {
    place.before().skip(1).take(2).map(|token| token.text()).eq(["(", "when"])
}

pub fn file<'s>(input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
    // The keywords of the other dialects are everyday names here.
    let home_of = &|word: &str| if word == "module" { (input.home_of)(word) } else { None };
    let outlines = |root: Syntax<'_, 's>, _: &mut _| root.all(Rule::module).map(outline).collect();
    let (mut file, outlines) = parse::file(Input { home_of, ..input }, &LustreAdvice, outlines);
    file.errors.extend(contracts(&file.tree));
    file.errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
    (file, outlines)
}

/// A contract is written as a comment, but to pass over it would leave its claims unchecked.
fn contracts<'a>(tree: &'a Tree) -> impl Iterator<Item = Diagnostic> + 'a {
    const OPENING: &str = "@contract";
    let contracts = tree.comments().iter().filter(|comment| tree.text()[comment.bytes()][2..].starts_with(OPENING));
    contracts.map(|&comment| {
        Diagnostic::error(Class::Syntax, "contracts are not supported")
            .label(Span { end: comment.start + 2 + OPENING.len() as u32, ..comment }, "")
            .help("write an assumption as `assert e;`, and a guarantee as `--%PROPERTY e;`")
    })
}

fn outline<'s>(node: Syntax<'_, 's>) -> Outline<'s> {
    let is_call = |part: &Syntax| part.is(Rule::operand) && part.first().is(Rule::name) && part.has(Rule::arguments);
    Outline {
        is_node: true,
        marked_main: node.has(Rule::main),
        runs: node.descendants().filter(is_call).map(|call| call.first().name()).collect(),
        ..Outline::of(node, Rule::name)
    }
}
