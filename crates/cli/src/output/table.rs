use std::fmt;

use hitmiss_spec::printable;

/// Text in aligned columns. Cells are made safe for a terminal.
pub struct Table {
    text_columns: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// The first `text_columns` align left, and the rest right.
    pub fn new(text_columns: usize) -> Self {
        Self { text_columns, rows: Vec::new() }
    }

    /// Adds a row; the first is usually the header.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.rows.push(cells.into_iter().map(|cell| printable(cell.as_ref()).into()).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for (index, cell) in self.rows.iter().flat_map(|row| row.iter().enumerate()) {
            widths[index] = widths[index].max(cell.chars().count());
        }
        for row in &self.rows {
            let cells = row.iter().zip(&widths).enumerate().map(|(index, (cell, &width))| {
                if index < self.text_columns {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
