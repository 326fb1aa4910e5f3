//! TOML values that know their line, so that every complaint can name it.

use std::fmt::Display;
use std::path::Path;

use hitmiss_spec::{SpecError, printable};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::StudyError;

pub(crate) struct Document<'a> {
    path: &'a Path,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(path: &'a Path, text: &'a str) -> Result<Self, StudyError> {
        match DeTable::parse(text) {
            Ok(table) => Ok(Self {
                path,
                text,
                root: Spanned::new(0..0, DeValue::Table(table.into_inner())),
            }),
            Err(error) => {
                let offset = error.span().map_or(0, |span| span.start);
                Err(invalid(path, text, offset, format!("not valid TOML: {}", error.message())))
            }
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, value: &self.root }
    }
}

fn invalid(path: &Path, text: &str, offset: usize, cause: impl Display) -> StudyError {
    let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let cause = printable(&cause.to_string()).into_owned();
    StudyError::Invalid { path: path.to_owned(), line, cause }
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    document: &'a Document<'a>,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    /// A complaint about this value.
    pub fn error(self, cause: impl Display) -> StudyError {
        invalid(self.document.path, self.document.text, self.value.span().start, cause)
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// A string, number or flag, as it would be typed on the command line.
    pub fn text(self) -> Result<String, StudyError> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(whole) => u64::from_str_radix(whole.as_str(), whole.radix())
                .map_or_else(|_| Ok(whole.to_string()), |whole| Ok(whole.to_string())),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            other => {
                Err(self.error(format!("expected text or a number, not {}", other.type_str())))
            }
        }
    }

    /// [`text`](Self::text) put through `parse`.
    pub fn parsed<T, E: Display>(
        self,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, StudyError> {
        parse(&self.text()?).map_err(|error| self.error(error))
    }

    /// The items of a list, which must have some; any other value is a list of one.
    pub fn items(self) -> Result<Vec<Self>, StudyError> {
        match self.value.get_ref().as_array() {
            Some(list) if list.is_empty() => Err(self.error("this list is empty")),
            Some(list) => Ok(list.iter().map(|value| Self { value, ..self }).collect()),
            None => Ok(vec![self]),
        }
    }

    /// The entries of a table in file order, with `_` in keys read as `-`.
    pub fn entries(self) -> Result<Vec<(String, Self)>, StudyError> {
        let Some(table) = self.value.get_ref().as_table() else {
            return Err(self.error("expected a table"));
        };
        let mut entries: Vec<(String, Self)> = Vec::new();
        for (key, value) in table {
            let (key, node) = (key.get_ref().replace('_', "-"), Self { value, ..self });
            if entries.iter().any(|(earlier, _)| *earlier == key) {
                return Err(node.error(format!("'{key}' is given twice")));
            }
            entries.push((key, node));
        }
        Ok(entries)
    }

    /// [`entries`](Self::entries) whose keys must be `known`.
    pub fn fields(self, known: &[&str]) -> Result<Vec<(String, Self)>, StudyError> {
        let entries = self.entries()?;
        match entries.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, node)) => Err(node.error(SpecError::unknown("key", key, known.to_vec()))),
            None => Ok(entries),
        }
    }
}
