//! The programs of the file tests, with random blanks and comments between their tokens. `SYNCHRO_CASES` and
//! `SYNCHRO_SEED` work as in the differential tests.

use fastrand::Rng;
use synchro_frontends::{Dialect, format, lower, parse};
use synchro_ir::Sources;

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("p", text);
    sources
}

fn kernel(text: &str, dialect: Dialect) -> Option<String> {
    lower(&sources(text), dialect, None).ok().map(|program| program.to_string())
}

/// The tokens of a text that parses.
fn tokens(text: &str, dialect: Dialect) -> Option<Vec<String>> {
    let sources = sources(text);
    let parsed = parse(&sources, dialect);
    parsed.errors.is_empty().then(|| parsed.trees[0].root().tokens().map(|token| token.text().to_owned()).collect())
}

/// Each comment, with how many tokens come before it, and whether it starts its line.
fn comments(text: &str, dialect: Dialect) -> Vec<(String, usize, bool)> {
    let sources = sources(text);
    let tree = &parse(&sources, dialect).trees[0];
    let comment = |span: &synchro_ir::Span| {
        let start = span.start as usize;
        let starts_line = text[..start].rsplit('\n').next().unwrap().trim().is_empty();
        (text[span.bytes()].trim_end().to_owned(), tree.tokens_before(start).count(), starts_line)
    };
    tree.comments().iter().map(comment).collect()
}

fn some_comment(dialect: Dialect, random: &mut Rng) -> &'static str {
    let kinds: &[&str] = match dialect {
        Dialect::Sl => &["% one\n", "%{ no block }%  \n"],
        Dialect::Esterel | Dialect::Catch => &["% one\n", "%{ two }%", "%{ three\n  %{ four }% }%"],
        Dialect::Scest => &["% one\n", "%{ two }%", "// three\n", "/* four\n five */"],
        Dialect::Scl => &["// one\n", "/* two */", "/* thr\u{E9}e\n\n   four */"],
        Dialect::Lustre => &["-- one\n", "(* two *)", "/* three\n four */"],
    };
    random.choice(kinds).unwrap()
}

/// The tokens with random gaps. Only those that get comments have blank lines.
fn scatter(tokens: &[String], dialect: Dialect, has_comments: bool, random: &mut Rng) -> String {
    let blanks: &[&str] = if has_comments { &[" ", " ", "\t", "\n", "\n\n\n "] } else { &[" ", "  ", "\t", "\n"] };
    let mut text = String::new();
    for token in tokens.iter().map(String::as_str).chain([""]) {
        text += random.choice(blanks).unwrap();
        while has_comments && random.u8(..6) == 0 {
            text += some_comment(dialect, random);
            text += random.choice(&blanks[..4]).unwrap();
        }
        text += token;
    }
    text
}

#[test]
fn formatting_keeps_the_kernel_and_the_comments_and_is_stable() {
    let setting = |name| std::env::var(name).ok().map(|text: String| text.parse::<u64>().unwrap());
    let (first, cases) = (setting("SYNCHRO_SEED").unwrap_or(0), setting("SYNCHRO_CASES").unwrap_or(120));
    let programs = [crate::programs("tests/files"), crate::programs("tests/format/styles")].concat();
    let mut accepted = 0;
    for seed in first..first + cases {
        let random = &mut Rng::with_seed(seed);
        let dialect = Dialect::ALL[seed as usize % Dialect::ALL.len()];
        let own: Vec<_> = programs.iter().filter(|program| program.1 == dialect).collect();
        let (path, _, original) = random.choice(own).unwrap();
        let Some(words) = tokens(original, dialect) else { continue };
        let text = scatter(&words, dialect, true, random);
        // A few things mean something else on another line, such as a pragma.
        if tokens(&text, dialect).as_ref() != Some(&words) {
            continue;
        }
        let context = format!("SYNCHRO_SEED={seed}, from {}:\n{text}", path.display());
        let once = format(&text, dialect).unwrap_or_else(|errors| panic!("{context}\n{errors:?}"));
        assert_eq!(format(&once, dialect).unwrap(), once, "{context}");
        assert_eq!(comments(&once, dialect), comments(&text, dialect), "{context}");
        assert!(!once.contains("\n\n\n") || text.contains("-["), "{context}");
        let before = kernel(&text, dialect);
        assert_eq!(kernel(&once, dialect), before, "{context}");
        accepted += u64::from(before.is_some());

        let [one, other] = [(); 2].map(|()| scatter(&words, dialect, false, random));
        if [&one, &other].iter().all(|text| tokens(text, dialect).as_ref() == Some(&words)) {
            assert_eq!(format(&one, dialect).unwrap(), format(&other, dialect).unwrap(), "{context}");
        }
    }
    assert!(cases < 100 || accepted * 3 > cases, "only {accepted} of {cases} programs have a kernel");
}
