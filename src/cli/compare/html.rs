//! A comparison as one page that loads nothing and runs no script. All text goes through [`escape`].

use synchro_analysis::comparison::Reading;

use super::escape::escape;
use super::report::{Origin, Report};
use super::waves;

/// A sentence, with what stands between backquotes set as code.
fn prose(text: &str) -> String {
    let part = |(index, part)| if index % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    text.split('`').enumerate().map(part).collect()
}

fn source(report: &Report) -> String {
    let errors = report.readings.iter().filter_map(|reading| reading.verdict.error());
    let blamed: Vec<_> = errors.filter_map(|error| error.diagnostics()[0].location()).collect();
    let mut html = String::new();
    for (_, file) in report.sources.iter() {
        html += &format!("<h2>Source <code>{}</code></h2>\n<pre class=\"source\">", escape(&file.name));
        for (line, number) in file.text.lines().zip(1..) {
            let is_blamed = blamed.iter().any(|place| place.file == file.name && place.line == number);
            html += &format!("<span{}>{}\n</span>", if is_blamed { " class=\"blamed\"" } else { "" }, escape(line));
        }
        html += "</pre>\n";
    }
    html
}

fn verdict(report: &Report, reading: &Reading) -> String {
    let (semantics, name, mut reason) = (reading.semantics, reading.verdict.name(), prose(&report.reason(reading)));
    if let Some(error) = reading.verdict.error() {
        reason = format!("<details><summary>{reason}</summary><pre>{}</pre></details>", escape(&error.to_string()));
    }
    format!("<tr><th>{semantics}</th><td><span class=\"verdict {name}\">{name}</span></td><td>{reason}</td></tr>\n")
}

pub(super) fn page(report: &Report) -> String {
    let verdicts: String = report.readings.iter().map(|reading| verdict(report, reading)).collect();
    let mut reactions: String = report.conclusions().iter().map(|text| format!("<p>{}</p>\n", prose(text))).collect();
    if !report.table.rows.is_empty() && !report.table.columns.is_empty() {
        if report.origin == Origin::Searched && report.finding.difference.is_none() {
            reactions += "<p>This is a sample run.</p>\n";
        }
        reactions += &waves::figure(report.interface, report.table);
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}: semantics compared</title>
<style>
{style}</style>
</head>
<body>
<h1><code>{name}</code>: semantics compared</h1>
<main>
<section>
{source}</section>
<section>
<h2>Verdicts</h2>
<table>
{verdicts}</table>
<h2>Reactions</h2>
{reactions}</section>
</main>
</body>
</html>
"#,
        name = escape(&report.interface.name),
        style = include_str!("page.css"),
        source = source(report),
    )
}
