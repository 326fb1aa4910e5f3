//! Delimited text, as programs write it and as people save it.

mod dialect;
mod headerless;
mod split;

use dialect::Dialect;
use split::Splitter;

use crate::Options;
use crate::error::{Fault, Refusal};
use crate::parts::fields::wrong_width;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::sink::Sink;
use crate::table::Table;
use crate::value::Mark;

pub(crate) const FORMAT: Format = Format {
    name: "csv",
    summary: "Delimited text; columns time, key, size, op, client, rendition, cost, ttl, or --map",
    fit,
    reading: Reading::Columns(plan),
};

fn fit(head: &Head) -> Fit {
    let Ok(dialect) = Dialect::of(head, &Options::new()) else { return Fit::No };
    match (dialect.known_header, dialect.width, dialect.delimiter) {
        (true, ..) => Fit::Sure,
        (_, ..2, _) => Fit::No,
        _ if headerless::guess(&dialect.columns).is_some() => Fit::Sure,
        // Any text has spaces.
        (_, _, b' ') => Fit::Possible,
        _ => Fit::Fallback,
    }
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let dialect = Dialect::of(head, options)?;
    let (mut options, columns) = (options.clone(), &dialect.columns);
    if head.complete && dialect.rows == 0 {
        return Err(Refusal::Empty);
    }
    if dialect.header.is_none() && options.map.is_empty() {
        options.map = headerless::guess(columns).ok_or_else(|| {
            format!(
                "it has no header, and what its {} columns hold cannot be told; \
                 number them from 1 as in --map time=1,key=2,size=3",
                dialect.width
            )
        })?;
    }
    // Programs that write decimal commas separate fields with semicolons or tabs.
    let usual_mark = (!b";\t".contains(&dialect.delimiter)).then_some(Mark::Point);
    let table = Table::new(columns, usual_mark, &options)?;
    let mut traits = table.traits.clone();
    traits.heeds.extend(["delimiter", "header"]);
    if let Some(line) = dialect.titles_end {
        traits
            .notes
            .insert(0, format!("the header is on line {line}; the lines above it are not rows"));
    }
    let mut parser = Parser {
        splitter: Splitter::new(dialect.delimiter),
        width: dialect.width,
        header: dialect.header.filter(|_| dialect.width > 1),
        table,
    };
    let mut plan =
        Plan::new(Framing::Quoted(dialect.delimiter), move |line, sink| parser.parse(line, sink));
    plan.traits = traits;
    Ok(plan.starting_at(dialect.start))
}

#[derive(Clone)]
struct Parser {
    splitter: Splitter,
    width: usize,
    /// Files that were joined repeat it.
    header: Option<Vec<u8>>,
    table: Table,
}

impl Parser {
    #[inline]
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        if self.header.as_ref().is_some_and(|header| header.len() == line.len() && header == line) {
            return sink.ignore();
        }
        let fields = self.splitter.split(line)?;
        let fits = fields.len() == self.width || fields.fit(self.width);
        let outcome = if fits {
            self.table.parse(|at| fields.get(at), sink)
        } else {
            Err(wrong_width(fields.len(), self.width))
        };
        match outcome {
            Err(_) if fields.filled() == 0 => sink.ignore(),
            Err(_) if (!fits || fields.filled() == 1) && line.starts_with(b"#") => {
                sink.skip("comment")
            }
            outcome => outcome,
        }
    }
}
