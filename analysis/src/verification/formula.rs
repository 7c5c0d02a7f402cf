//! The syntax of formulas of past time.
//!
//! From loosest to tightest: `=>`, which groups to the right; `or`; `and`; `since`; `not`; a comparison; `+` and `-`;
//! `*`, `/` and `mod`; a sign. So `not A since B and ?X + 1 > 2` is `((not A) since B) and ((?X + 1) > 2)`.

use std::ops::Range;

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::{Class, Diagnostic, FileId, Sources, Span, deep};

type Parsed<T = Node> = Result<T, Box<Diagnostic>>;

/// A formula that has been parsed. Its names mean nothing yet.
#[derive(Clone, Debug)]
pub struct Formula {
    source: String,
    pub(super) root: Node,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub form: Form,
    pub operands: Vec<Node>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Name(String),
    /// `?S`.
    Value(String),
    /// A literal, as Esterel spells it.
    Literal(String, Type),
    Not,
    Negate,
    Binary(BinaryOp),
    Implies,
    Since,
    Pre,
    Once,
    Historically,
    Responds(i32),
}

/// The operators with two operands, by level.
const LEVELS: [&[(&str, Form)]; 7] = {
    use {BinaryOp::*, Form::Binary};
    [
        &[("=>", Form::Implies)],
        &[("or", Binary(Or))],
        &[("and", Binary(And))],
        &[("since", Form::Since)],
        &[
            ("=", Binary(Equal)),
            ("<>", Binary(NotEqual)),
            ("<", Binary(Less)),
            ("<=", Binary(LessOrEqual)),
            (">", Binary(Greater)),
            (">=", Binary(GreaterOrEqual)),
            ("==", Binary(Equal)),
            ("!=", Binary(NotEqual)),
        ],
        &[("+", Binary(Add)), ("-", Binary(Subtract))],
        &[("*", Binary(Multiply)), ("/", Binary(Divide)), ("mod", Binary(Modulo))],
    ]
};
const IMPLICATION: usize = 0;
const COMPARISON: usize = 4;

/// How formulas and Esterel spell an operator.
pub(super) fn spelling(form: &Form) -> &'static str {
    LEVELS.into_iter().flatten().find(|(_, other)| other == form).map_or("", |(word, _)| word)
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_.@".contains(letter)
}

impl Formula {
    /// The items of a list: what lies between the commas that are in no bracket and no string.
    pub fn split(list: &str) -> impl Iterator<Item = &str> {
        let (mut depth, mut is_quoted) = (0, false);
        list.split(move |letter| {
            is_quoted ^= letter == '"';
            depth += i32::from(letter == '(' && !is_quoted) - i32::from(letter == ')' && !is_quoted);
            letter == ',' && depth == 0 && !is_quoted
        })
        .map(str::trim)
    }

    /// Whether a text is one name and nothing else.
    pub fn is_name(text: &str) -> bool {
        !text.is_empty() && text.chars().all(is_in_word)
    }

    /// Parses a text, and adds it to the `sources` under the name of its `origin`, so that errors can point into it.
    pub fn parse(sources: &mut Sources, origin: &str, text: &str) -> Parsed<Self> {
        let mut parser = Parser { text, file: sources.add(origin, text), token: 0..0 };
        parser.advance();
        let root = parser.level(IMPLICATION)?;
        if !parser.peek().is_empty() {
            return Err(parser.expected("an operator, or the end of the formula"));
        }
        Ok(Self { source: text.into(), root })
    }

    /// The text.
    pub fn text(&self) -> &str {
        self.text_of(&self.root)
    }

    pub(super) fn text_of(&self, node: &Node) -> &str {
        &self.source[node.span.bytes()]
    }

    /// The formulas of which it is the conjunction.
    pub(super) fn conjuncts(&self) -> Vec<Self> {
        let (mut pending, mut found) = (vec![&self.root], Vec::new());
        while let Some(node) = pending.pop() {
            match node.form {
                Form::Binary(BinaryOp::And) => pending.extend(node.operands.iter().rev()),
                _ => found.push(Self { source: self.source.clone(), root: node.clone() }),
            }
        }
        found
    }
}

struct Parser<'a> {
    text: &'a str,
    file: FileId,
    /// The next token, which is empty at the end.
    token: Range<usize>,
}

/// The length of the token at the start of a text.
fn token_length(text: &str) -> usize {
    let word = |text: &str| text.find(|letter| !is_in_word(letter)).unwrap_or(text.len());
    match text.chars().next() {
        None => 0,
        Some('0'..='9') => match text.split_at(word(text)) {
            (digits, rest) if digits.ends_with(['e', 'E']) && rest.starts_with(['+', '-']) => {
                digits.len() + 1 + word(&rest[1..])
            }
            (digits, _) => digits.len(),
        },
        Some('"') => {
            // Two quotes in a row stand for one.
            let quotes = text.match_indices('"').skip(1).step_by(2);
            quotes.map(|(at, _)| at + 1).find(|&end| !text[end..].starts_with('"')).unwrap_or(1)
        }
        Some(first) if is_in_word(first) => word(text),
        Some(_) if ["=>", "<>", "<=", ">=", "==", "!="].iter().any(|pair| text.starts_with(pair)) => 2,
        Some(first) => first.len_utf8(),
    }
}

/// The type of a number, and its spelling in Esterel.
fn number(text: &str) -> Option<Form> {
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse::<i32>().ok().map(|value| Form::Literal(value.to_string(), Type::Integer));
    }
    let (digits, ty) = text.strip_suffix('f').map_or((text, Type::Double), |digits| (digits, Type::Float));
    let is_valid = digits.contains('.') && digits.parse::<f64>().is_ok_and(f64::is_finite);
    is_valid.then(|| Form::Literal(text.into(), ty))
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        &self.text[self.token.clone()]
    }

    fn span(&self) -> Span {
        Span::new(self.file, self.token.clone())
    }

    /// Goes past a token, and returns its place.
    fn advance(&mut self) -> Span {
        let (passed, rest) = (self.span(), self.text[self.token.end..].trim_start());
        let start = self.text.len() - rest.len();
        self.token = start..start + token_length(rest);
        passed
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        let found = if self.peek().is_empty() { "the end of the formula".into() } else { format!("`{}`", self.peek()) };
        let error = Diagnostic::error(Class::Syntax, format!("expected {what}, found {found}")).label(self.span(), "");
        Box::new(match self.peek() {
            "&" | "|" | "!" => error.help("the connectives are `and`, `or` and `not`"),
            "\"" => error.help("this string has no end"),
            _ => error,
        })
    }

    fn expect(&mut self, token: &str) -> Parsed<Span> {
        if self.peek() == token { Ok(self.advance()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn prefixed(&mut self, form: Form, level: usize) -> Parsed {
        let (start, operand) = (self.advance(), self.level(level)?);
        Ok(Node { form, span: start.to(operand.span), operands: vec![operand] })
    }

    fn level(&mut self, level: usize) -> Parsed {
        deep(|| {
            let operators = match (level, self.peek()) {
                (COMPARISON, "not") => return self.prefixed(Form::Not, level),
                _ if level < LEVELS.len() => LEVELS[level],
                (_, "-") => return self.prefixed(Form::Negate, level),
                _ => return self.atom(),
            };
            let mut left = self.level(level + 1)?;
            while let Some((_, form)) = operators.iter().find(|(word, _)| *word == self.peek()) {
                self.advance();
                let right = self.level(if level == IMPLICATION { level } else { level + 1 })?;
                left = Node { form: form.clone(), span: left.span.to(right.span), operands: vec![left, right] };
                if level == COMPARISON {
                    break;
                }
            }
            Ok(left)
        })
    }

    fn is_at_name(&self) -> bool {
        let is_reserved = ["and", "or", "not", "mod"].contains(&self.peek());
        !is_reserved && self.peek().starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    fn atom(&mut self) -> Parsed {
        let (word, start) = (self.peek(), self.span());
        let form = match word {
            "(" => {
                self.advance();
                let inner = self.level(IMPLICATION)?;
                return Ok(Node { span: start.to(self.expect(")")?), ..inner });
            }
            "?" => {
                self.advance();
                self.is_at_name().then(|| Form::Value(self.peek().into())).ok_or_else(|| self.expected("a signal"))?
            }
            "true" | "tick" => Form::Literal("true".into(), Type::Boolean),
            "false" => Form::Literal("false".into(), Type::Boolean),
            _ if word.len() > 1 && word.starts_with('"') => Form::Literal(word.into(), Type::String),
            _ if word.starts_with(|first: char| first.is_ascii_digit()) => {
                number(word).ok_or_else(|| self.expected("an integer of 32 bits, or a number such as `1.5`"))?
            }
            _ if self.is_at_name() => Form::Name(word.into()),
            _ => return Err(self.expected("a formula or a value")),
        };
        let span = start.to(self.advance());
        if matches!(form, Form::Name(_)) && self.peek() == "(" {
            return self.call(word, span);
        }
        Ok(Node { form, operands: Vec::new(), span })
    }

    /// An operator of past time, from its opening bracket on.
    fn call(&mut self, name: &str, start: Span) -> Parsed {
        const NAMES: [&str; 4] = ["pre", "once", "historically", "responds"];
        if !NAMES.contains(&name) {
            let error = Diagnostic::error(Class::Name, format!("`{name}` is no operator of formulas")).label(start, "");
            return Err(error.note(format!("the operators are `{}`", NAMES.join("`, `"))).suggest(name, NAMES).into());
        }
        self.advance();
        let mut operands = vec![self.level(IMPLICATION)?];
        let form = match name {
            "pre" => Form::Pre,
            "once" => Form::Once,
            "historically" => Form::Historically,
            _ => {
                self.expect(",")?;
                operands.push(self.level(IMPLICATION)?);
                self.expect(",")?;
                let count = self.peek().parse().map_err(|_| self.expected("a number of instants"))?;
                self.advance();
                Form::Responds(count)
            }
        };
        Ok(Node { form, operands, span: start.to(self.expect(")")?) })
    }
}
