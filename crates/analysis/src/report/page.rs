//! Fills the page's template.

use serde_json::Value;

use super::answer::Answer;

const TEMPLATE: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = concat!(
    include_str!("assets/format.js"),
    include_str!("assets/charts.js"),
    include_str!("assets/table.js"),
    include_str!("assets/page.js"),
);

pub(super) fn html(answer: &Answer, scope: &str, source: &str, data: &Value) -> String {
    let fill = |slot: &str| match slot {
        "headline" => escape(&answer.headline),
        "details" => {
            answer.details.iter().map(|text| format!("<li>{}</li>", escape(text))).collect()
        }
        "scope" => escape(scope),
        "source" => escape(source),
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        "style" => STYLE.to_owned(),
        "script" => SCRIPT.to_owned(),
        // Without a `<`, no text in the data can end its script element.
        "data" => data.to_string().replace('<', "\\u003c"),
        // The second script that the crate offers is MathJax, which would treat `$x$` as markup.
        "plotly" => {
            let scripts = plotly::Plot::offline_js_sources();
            scripts.split_inclusive("</script>").next().unwrap_or_default().to_owned()
        }
        other => unreachable!("the template has no slot {other}"),
    };
    // One pass, so that what fills a slot is never searched for slots.
    let pieces = TEMPLATE.split("@@").enumerate();
    pieces
        .map(|(index, piece)| if index % 2 == 1 { fill(piece) } else { piece.to_owned() })
        .collect()
}

fn escape(text: &str) -> String {
    let text = hitmiss_spec::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
