//! Stage 1: every text has a tree, and one slip gives one error.

use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Scl, Sl};
use synchro_frontends::limits::MAX_ERRORS;
use synchro_frontends::{lower, parse};
use synchro_ir::{Class, Diagnostic, Sources, Span};

/// A right program of each dialect, with a blank between any two tokens.
const PROGRAMS: [(Dialect, &str); 5] = [
    (
        Esterel,
        "module Main : % the interface
         input A , B , V : integer ; output O , W : integer ; constant Limit = 3 : integer ;
         var n := 0 : integer in
           every A do
             n := n + ? V ; %{ a sum }%
             if n > Limit then emit W ( n ) else pause end if ;
             signal S in run Blink [ signal S / Lamp ] || await [ S and B ] ; emit O end signal
           end every
         end var
         end module
         module Blink : output Lamp ; input B ;
         trap Done in
           abort loop emit Lamp ; pause end loop when 2 B ;
           present B then exit Done end present ; halt
         end trap
         end module",
    ),
    (
        Catch,
        "module Main : input A , B ; output O , P ;
         trap T in
           1 : pause ; emit O ; catch T ; pause ;
           present A then exit T end ; suspend pause ; emit P when B ;
           present B then gotopause 1 end ; emit P
         end
         end module",
    ),
    (
        Scest,
        "module Main : input A ; output O ; output int x ;
         again : x = 1 ; emit O ;
         if ( A ) { unemit O ; x += 2 } else { pause } ; pause ;
         [ x += 1 ; pause || await A ; emit O ] ; goto again
         end module",
    ),
    (
        Sl,
        "module Main : input A , B ; output O ; % the interface
         signal S in
           loop when A then emit S else stop end ; stop end
         || do run Echo ( S , O ) kill B ; -[ done(); ]- ; emit O
         end
         end module
         module Echo : input I ; output O ; repeat 3 times wait I ; emit O ; stop end end module",
    ),
    (
        Scl,
        "module Main { input bool a ; output int x ; int y = 0 ; // the interface
           while ( a ) { x = x + 1 ; /* once */ pause ; }
           fork y = 2 ; pause ; par if ( a ) { x += 1 ; } else pause ; join ;
           for ( int i = 0 ; i < 3 ; i ++ ) { pause ; x = i * y ; }
         }",
    ),
];

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("file", text);
    sources
}

fn errors(dialect: Dialect, text: &str) -> Vec<Diagnostic> {
    lower(&sources(text), dialect, None).err().unwrap_or_default()
}

/// The text that each error points at.
fn places(dialect: Dialect, text: &str) -> Vec<&str> {
    errors(dialect, text).iter().map(|error| &text[error.labels[0].span.bytes()]).collect()
}

/// The program without each of its tokens, and with each doubled.
fn slips(dialect: Dialect, text: &str) -> Vec<String> {
    let sources = sources(text);
    let tokens: Vec<_> = parse(&sources, dialect).trees[0].root().tokens().map(|token| token.span().bytes()).collect();
    let slips = tokens.into_iter().flat_map(|token| {
        let (before, after) = (&text[..token.start], &text[token.end..]);
        [format!("{before}{after}"), format!("{before}{0} {0}{after}", &text[token])]
    });
    slips.collect()
}

#[test]
fn tokens_and_comments_cover_every_text() {
    for (dialect, program) in PROGRAMS {
        assert_eq!(errors(dialect, program), []);
        let odd = ["\"open", "%{ open", "/* open", "-[ open", "é § \0"].map(|odd| program.replacen(';', odd, 3));
        for text in slips(dialect, program).into_iter().step_by(5).chain(odd) {
            let sources = sources(&text);
            let tree = &parse(&sources, dialect).trees[0];
            let mut spans: Vec<Span> = tree.root().tokens().map(|token| token.span()).collect();
            spans.extend(tree.comments());
            spans.sort();
            let mut covered = 0;
            for span in spans {
                assert_eq!(text[covered..span.bytes().start].trim(), "", "{text}");
                covered = span.bytes().end;
            }
            assert_eq!(text[covered..].trim(), "", "{text}");
        }
    }
}

#[test]
fn comments_are_kept_whole() {
    let sources = sources("% one\nmodule M: %{ two %{ nested }% }% emit ; % three\nend module % four");
    let parsed = parse(&sources, Esterel);
    let comments: Vec<_> = parsed.trees[0].comments().iter().map(|&span| sources.text(span)).collect();
    assert_eq!(comments, ["% one", "%{ two %{ nested }% }%", "% three", "% four"]);
    let broken: Vec<_> = parsed.trees[0].root().descendants().filter(|node| node.is_error()).collect();
    assert!(matches!(broken[..], [only] if only.text() == "emit"));
}

#[test]
fn one_slip_gives_about_one_error() {
    for (dialect, program) in PROGRAMS {
        let counts: Vec<_> = slips(dialect, program).into_iter().map(|text| (errors(dialect, &text), text)).collect();
        let is_cascade = |errors: &[Diagnostic]| errors.len() > 1 && errors[0].class == Class::Syntax;
        let many: Vec<_> = counts.iter().filter(|(errors, _)| is_cascade(errors)).collect();
        assert!(many.len() * 50 <= counts.len() && many.iter().all(|(errors, _)| errors.len() == 2), "{many:#?}");
    }
}

#[test]
fn one_run_reports_each_syntax_error_and_the_faults_around() {
    for (dialect, text, expected) in [
        (
            Esterel,
            "module M: output O; emit X; emit ); loop emit O(1); await ; pause end module",
            &[")", ";", "module", "X", "1"][..],
        ),
        (Esterel, "module M: output O; emit O emit O pause halt end module", &["emit", "pause", "halt"]),
        (Esterel, "module M: output O : integer;\n emit O(1\n emit O(2 +)\n end module", &["emit", ")"]),
        (Esterel, "module M: output O; emitt O; pause; loop emit O; pause end module", &["O", "module"]),
        (Esterel, "modul M: output O; emit O; emit ) end module", &["modul", ")"]),
        (Esterel, "module M: output O; run N. N: % no keyword\n output O; emit O; emit ).", &["N", ")"]),
        (Esterel, "module M: input I;; output O; input ); emit O end module", &[";", ")"]),
        (Sl, "module M: input I;; output O; input ); emit O end module", &[";", ")"]),
        (Scl, "module M input int i;; output int o; input int ); o = i", &[";", ")"]),
        (Scl, "module M int x; x = *; x = /; x += ;", &["*", "/", ";"]),
        (Catch, "module M: output O; gotopause ; emit O; pause; emit O(; catch T end module", &[";", ";", "T"]),
        (
            Scest,
            "module M: output int x; x = * 2; pause; x = true; pause; x += ; goto l end module",
            &["*", ";", "true", "l"],
        ),
        (Sl, "module M: output O; emit ; emit X; when O stop end; wait ) end module", &[";", "stop", ")", "X"]),
        (Scl, "module M output int x; x = * 2; pause; y = 1; if (x ==) pause; x = true", &["*", ")", "y", "true"]),
    ] {
        assert_eq!(places(dialect, text), expected, "{text}");
    }
}

#[test]
fn each_missing_end_is_shown_where_the_ends_are_named() {
    let text =
        "module M: input I; signal S in loop pause end signal; var x : integer in every I do pause end var end module";
    let open: Vec<_> = errors(Esterel, text).iter().map(|error| &text[error.labels[1].span.bytes()]).collect();
    assert_eq!(open, ["loop", "every"]);
}

#[test]
fn what_a_syntax_error_may_have_caused_is_not_reported() {
    for (text, expected) in [
        ("module M: output O; lop emit O; pause end; pause; emit ) end module", &["emit", ")"][..]),
        ("module M: sinal S in emit S; pause; await S end end module", &["S"]),
        ("module M: output , P; emit O; emit P; emit O; emit Q; emit Q end module", &[",", "Q"]),
        ("module M: output W : integer; emit W 1) end module", &["1"]),
        ("module M: run N end module modul N: halt end module", &["modul"]),
        ("module M: input I; run N [signal I / J] end module module N: input K L, J; halt end module", &["L"]),
    ] {
        assert_eq!(places(Esterel, text), expected, "{text}");
    }
}

#[test]
fn recovery_gives_up_on_what_is_hardly_a_program() {
    for (dialect, start, phrase) in [
        (Esterel, "", "a$"),
        (Esterel, "module M: run N;", ";"),
        (Sl, "module M: run N;", ")"),
        (Scl, "module M ", "$"),
    ] {
        let text = format!("{start}{} module N: halt end module", phrase.repeat(100_000));
        let sources = sources(&text);
        assert!(parse(&sources, dialect).trees[0].root().descendants().count() < 50_000, "{phrase}");
        let errors = errors(dialect, &text);
        let [only] = &errors[..] else { panic!("{phrase}: {errors:#?}") };
        assert!(only.notes.iter().any(|note| note.contains("not read")), "{only:#?}");
    }
}

/// Recovery that went back over the text at each error or level would not finish.
#[test]
fn recovery_takes_linear_time() {
    for (dialect, start, phrase) in [
        (Esterel, "module M:", "emit ) ; "),
        (Esterel, "module M:", "loop if then "),
        (Esterel, "module M: halt", " end ] when"),
        (Esterel, "module M: x := ", "[ a ( "),
        (Sl, "module M:", "when do [ "),
        (Scl, "module M ", "if ( { fork "),
    ] {
        let count = errors(dialect, &format!("{start}{}", phrase.repeat(2000))).len();
        assert!((1..=MAX_ERRORS).contains(&count), "{phrase}: {count}");
    }
}
