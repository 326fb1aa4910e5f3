//! Fills the page's template.

use serde_json::Value;

use super::answer::Answer;

const TEMPLATE: &str = include_str!("assets/page.html");
const SCRIPT: &str = concat!(
    include_str!("assets/charts.js"),
    include_str!("assets/table.js"),
    include_str!("assets/page.js"),
);
const COMMON_STYLE: &str = include_str!("assets/page.css");
const COMMON_SCRIPT: &str =
    concat!(include_str!("assets/format.js"), include_str!("assets/plot.js"));

pub(super) fn html(answer: &Answer, scope: &str, source: &str, data: &Value) -> String {
    fill(TEMPLATE, "", SCRIPT, data, |slot| match slot {
        "headline" => escape(&answer.headline),
        "details" => {
            answer.details.iter().map(|text| format!("<li>{}</li>", escape(text))).collect()
        }
        "scope" => escape(scope),
        "source" => escape(source),
        other => unreachable!("the template has no slot {other}"),
    })
}

/// Fills the slots that every page has, and leaves the others to `own`.
pub(crate) fn fill(
    template: &str,
    style: &str,
    script: &str,
    data: &Value,
    own: impl Fn(&str) -> String,
) -> String {
    let fill = |slot: &str| match slot {
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        "style" => [COMMON_STYLE, style].concat(),
        "script" => [COMMON_SCRIPT, script].concat(),
        // Without a `<`, no text in the data can end its script element.
        "data" => data.to_string().replace('<', "\\u003c"),
        // The second script that the crate offers is MathJax, which would treat `$x$` as markup.
        "plotly" => {
            let scripts = plotly::Plot::offline_js_sources();
            scripts.split_inclusive("</script>").next().unwrap_or_default().to_owned()
        }
        other => own(other),
    };
    // One pass, so that what fills a slot is never searched for slots.
    let pieces = template.split("@@").enumerate();
    pieces
        .map(|(index, piece)| if index % 2 == 1 { fill(piece) } else { piece.to_owned() })
        .collect()
}

pub(crate) fn escape(text: &str) -> String {
    let text = hitmiss_spec::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
