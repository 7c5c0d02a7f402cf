//! The format of a test: a program, and then comments that hold its expectations.

use std::fmt;
use std::path::Path;

/// A test file. It prints as its text.
pub struct Case {
    /// What starts a comment in its dialect.
    mark: &'static str,
    /// Everything before the first heading.
    program: String,
    pub expectations: Vec<Expectation>,
}

/// A heading such as `== refused loop --main M`, and the text below it.
pub struct Expectation {
    pub heading: String,
    pub kind: Kind,
    /// The rest of the heading: options and further files for `synchro`.
    pub arguments: Vec<String>,
    pub text: String,
}

pub enum Kind {
    /// What `synchro run` prints.
    Reactions,
    /// What `synchro check` prints. The verdict is the words of the heading, as in `warned unused,unused`.
    Diagnostics { verdict: String },
    /// What `synchro show` prints.
    Level { stage: String },
}

impl Case {
    pub fn parse(path: &Path, text: &str) -> Result<Self, String> {
        let mark = match path.extension().and_then(|extension| extension.to_str()) {
            Some("scl") => "//",
            Some("lus") => "--",
            _ => "%",
        };
        if !text.starts_with(mark) {
            return Err("a test opens with a comment: what it shows, and where its answer comes from".into());
        }
        let opening = format!("\n{mark} == ");
        let mut parts = text.split(&opening);
        let program = parts.next().unwrap_or_default().to_owned();
        let expectations = parts.map(|part| Expectation::parse(mark, part)).collect::<Result<Vec<_>, _>>()?;
        if expectations.is_empty() {
            return Err(format!("the file has no expectation, such as `{mark} == reactions`"));
        }
        Ok(Self { mark, program, expectations })
    }
}

impl Expectation {
    fn parse(mark: &str, part: &str) -> Result<Self, String> {
        let mut lines = part.lines();
        let heading = lines.next().unwrap_or_default().to_owned();
        let words: Vec<_> = heading.split_whitespace().collect();
        let (kind, arguments) = match words[..] {
            ["reactions", ref rest @ ..] => (Kind::Reactions, rest),
            ["accepted", ref rest @ ..] => (Kind::Diagnostics { verdict: "accepted".into() }, rest),
            [word @ ("refused" | "warned"), classes, ref rest @ ..] => {
                (Kind::Diagnostics { verdict: format!("{word} {classes}") }, rest)
            }
            [stage @ ("kernel" | "graph" | "dataflow" | "step"), ref rest @ ..] => {
                (Kind::Level { stage: stage.into() }, rest)
            }
            _ => return Err(format!("`== {heading}` is none of the headings in tests/files/README.md")),
        };
        let arguments = arguments.iter().map(|&word| word.to_owned()).collect();
        let mut text = String::new();
        for line in lines.filter(|line| !line.is_empty()) {
            let comment =
                line.strip_prefix(mark).ok_or_else(|| format!("`{line}` is below a heading, and no comment"))?;
            text += comment.strip_prefix(' ').unwrap_or(comment);
            text += "\n";
        }
        Ok(Self { heading, kind, arguments, text: tidy(&text) })
    }
}

/// The text without blanks at the ends of its lines and without empty lines at its end, which editors remove.
pub fn tidy(text: &str) -> String {
    text.trim_end().lines().map(|line| line.trim_end().to_owned() + "\n").collect()
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = self.mark;
        f.write_str(&self.program)?;
        for expectation in &self.expectations {
            writeln!(f, "\n{mark} == {}", expectation.heading)?;
            for line in expectation.text.lines() {
                writeln!(f, "{}", format!("{mark} {line}").trim_end())?;
            }
        }
        Ok(())
    }
}
