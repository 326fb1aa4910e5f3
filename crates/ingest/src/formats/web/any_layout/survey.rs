//! The first lines of a log, field by field.

use super::place::{Line, Place};
use crate::role::{Role, plain_name};
use crate::value::is_absent;

/// The fields of this many lines of different lengths are looked for in all the others.
const MODEL_LINES: usize = 4;

/// What one place holds, line by line.
pub(super) struct Field<'a> {
    pub place: Place,
    /// Its position in the line where it was first met, counted from the request.
    pub offset: isize,
    pub texts: Vec<&'a [u8]>,
}

impl Field<'_> {
    pub fn count(&self, test: impl Fn(&[u8]) -> bool) -> usize {
        self.texts.iter().filter(|text| test(text)).count()
    }

    /// Whether at least `percent` of the lines pass `test`.
    pub fn holds(&self, percent: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        self.count(test) * 100 >= self.texts.len() * percent
    }

    /// Whether it has values, and at least `percent` of them pass `test`.
    pub fn holds_or_lacks(&self, percent: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let present = self.count(|text| !is_absent(text));
        present > 0 && self.count(test) * 100 >= present * percent
    }

    pub fn example(&self) -> &[u8] {
        self.texts.iter().find(|text| !is_absent(text)).copied().unwrap_or_default()
    }

    /// How well its label suggests `role`.
    pub fn rank(&self, role: Role) -> Option<usize> {
        role.web_rank(&plain_name(self.place.label()?))
    }
}

pub(super) struct Survey<'a> {
    pub lines: Vec<Line<'a>>,
    /// In the order of the line.
    pub fields: Vec<Field<'a>>,
}

impl<'a> Survey<'a> {
    pub fn new(lines: Vec<Line<'a>>) -> Self {
        let lengths: Vec<usize> = lines.iter().map(|line| line.tokens.len()).collect();
        let mut usual = lengths.clone();
        usual.sort_unstable();
        usual.dedup();
        usual.sort_by_key(|length| {
            std::cmp::Reverse(lengths.iter().filter(|&l| l == length).count())
        });
        let models = usual
            .iter()
            .take(MODEL_LINES)
            .filter_map(|&length| lines.iter().find(|line| line.tokens.len() == length));
        let mut fields: Vec<Field> = Vec::new();
        for model in models {
            for (at, place) in (0..model.tokens.len())
                .flat_map(|at| model.places(at).into_iter().map(move |place| (at, place)))
            {
                if fields.iter().all(|field| field.place != place) {
                    let texts = lines.iter().map(|line| place.text(line)).collect();
                    fields.push(Field {
                        place,
                        offset: at as isize - model.anchor as isize,
                        texts,
                    });
                }
            }
        }
        fields.sort_by_key(|field| field.offset);
        Self { lines, fields }
    }

    /// Whether two fields are one in most lines.
    pub fn same(&self, one: &Place, other: &Place) -> bool {
        let alike = self
            .lines
            .iter()
            .filter(|line| one.find(line).is_some() && one.find(line) == other.find(line));
        alike.count() * 2 > self.lines.len()
    }

    /// The fields that pass `test` and are none of `taken`.
    pub fn others<'s>(
        &'s self,
        taken: &'s [Place],
        test: impl Fn(&Field) -> bool + 's,
    ) -> impl Iterator<Item = &'s Field<'a>> {
        (self.fields.iter().filter(move |field| test(field)))
            .filter(|field| !taken.iter().any(|place| self.same(place, &field.place)))
    }

    /// Of the pairs of lines that got the same target whole, how many agree in `field`, of how many.
    pub fn steadiness(&self, field: &Field, status: &Place) -> (usize, usize) {
        let mut last = std::collections::HashMap::new();
        let whole = self
            .lines
            .iter()
            .zip(&field.texts)
            .filter(|(line, _)| line.method == b"GET" && status.text(line) == b"200");
        let repeats =
            whole.filter_map(|(line, &text)| Some(last.insert(line.target, text)? == text));
        repeats.fold((0, 0), |(alike, all), same| (alike + usize::from(same), all + 1))
    }
}
