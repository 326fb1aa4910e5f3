//! Builds the page's body. All text passes through here, and is escaped.

use crate::report::page::escape;

#[derive(Default)]
pub(super) struct Html(pub String);

/// A table's cell.
#[derive(Default)]
pub(super) struct Cell(String);

pub(super) struct Row {
    cells: Vec<Cell>,
    class: &'static str,
}

impl Html {
    pub fn section(&mut self, id: &str, title: &str, fill: impl FnOnce(&mut Self)) {
        self.0 += &format!("<section id=\"{id}\">\n<h2>{}</h2>\n", escape(title));
        fill(self);
        self.0 += "</section>\n";
    }

    pub fn text(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", prose(text));
    }

    /// In smaller print.
    pub fn aside(&mut self, text: &str) {
        self.0 += &format!("<p class=\"aside\">{}</p>\n", prose(text));
    }

    pub fn warning(&mut self, text: &str) {
        self.0 += &format!("<p class=\"warning\">{}</p>\n", prose(text));
    }

    pub fn command(&mut self, line: &str) {
        self.0 += &format!("<pre>{}</pre>\n", prose(line));
    }

    /// The place of the chart of this name.
    pub fn chart(&mut self, name: &str) {
        self.0 += &format!("<div id=\"{name}\"></div>\n");
    }

    pub fn table(&mut self, headings: &[&str], rows: impl IntoIterator<Item = Row>) {
        self.0 += "<div class=\"scroll\"><table>\n<thead><tr>";
        for heading in headings {
            self.0 += &format!("<th scope=\"col\">{}</th>", escape(heading));
        }
        self.0 += "</tr></thead>\n<tbody>\n";
        for Row { cells, class } in rows {
            self.0 += &format!("<tr class=\"{class}\">");
            cells.iter().for_each(|cell| self.0 += &format!("<td>{}</td>", cell.0));
            self.0 += "</tr>\n";
        }
        self.0 += "</tbody>\n</table></div>\n";
    }
}

impl Cell {
    pub fn of(text: impl AsRef<str>) -> Self {
        Self(escape(text.as_ref()))
    }

    /// With a line of smaller print below.
    pub fn noting(self, text: impl AsRef<str>) -> Self {
        match text.as_ref() {
            "" => self,
            text => Self(format!("{} <small>{}</small>", self.0, prose(text))),
        }
    }

    /// With a line to paste below.
    pub fn with_code(self, text: Option<&str>) -> Self {
        let code = text.map(|text| format!(" <small><code>{}</code></small>", escape(text)));
        Self(self.0 + &code.unwrap_or_default())
    }

    /// With a bar below that fills `share` of the cell.
    pub fn with_bar(self, share: f64) -> Self {
        Self(format!("{}<span class=\"bar\" style=\"width:{:.1}%\"></span>", self.0, 100.0 * share))
    }
}

impl Row {
    pub fn of(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self { cells: cells.into_iter().collect(), class: "" }
    }

    pub fn strong_if(self, holds: bool) -> Self {
        if holds { Self { class: "strong", ..self } } else { self }
    }

    pub fn muted_if(self, holds: bool) -> Self {
        if holds { Self { class: "muted", ..self } } else { self }
    }
}

/// Sets flags as code, which keeps a line from breaking at their hyphens.
pub(super) fn prose(text: &str) -> String {
    let words = text.split(' ').map(|word| {
        let flag = word.trim_start_matches('(').trim_end_matches(['.', ',', ';', ':', ')']);
        let name = flag.trim_start_matches('-');
        let is_name = name.starts_with(|c: char| c.is_ascii_lowercase())
            && name.bytes().all(|b| b.is_ascii_lowercase() || b == b'-');
        match is_name && name != flag {
            true => word.replace(flag, &format!("<code class=\"flag\">{flag}</code>")),
            false => escape(word),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}
