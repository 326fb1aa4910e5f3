use hitmiss_spec::printable;
use hitmiss_trace::Op;

use super::Column;
use super::cells::Cells;
use super::layout::Layout;
use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::{Responses, Traits, http};
use crate::role::{Role, plain_name};
use crate::row::{Row, Sizing};
use crate::sink::Sink;
use crate::value::{self, Action, Mark, cache_result, client_address, digits, is_absent};

/// Turns the cells of one row into a request.
#[derive(Clone)]
pub(crate) struct Table {
    pub traits: Traits,
    shape: Shape,
    responses: Responses,
    buffer: Vec<u8>,
}

/// What stays the same from row to row.
#[derive(Clone)]
struct Shape {
    layout: Layout,
    cells: Cells,
    /// The columns of the input itself, which the values of its folders follow.
    width: usize,
    from_folders: Vec<Vec<u8>>,
    /// With `--block-size`: the splitter, and the bytes in one unit of the key column.
    blocks: Option<(Blocks, u64)>,
    ops: Vec<(Vec<u8>, Action)>,
    /// In a cache-aside trace, a read that missed has no size.
    sizeless_reads: bool,
    marks_only_hits: bool,
    /// The `cut` column is nginx's, which says OK unless the transfer ended early.
    marks_completion: bool,
}

impl Table {
    /// `usual_mark` is the decimal mark to assume if the sample does not show one.
    pub fn new(
        columns: &[Column],
        usual_mark: Option<Mark>,
        options: &Options,
    ) -> Result<Self, Refusal> {
        Self::of(columns, false, usual_mark, options)
    }

    /// For rows that are known to be HTTP requests, with or without a status or a sample.
    pub fn of_requests(columns: &[Column], options: &Options) -> Result<Self, Refusal> {
        Self::of(columns, true, Some(Mark::Point), options)
    }

    fn of(
        own: &[Column],
        requests: bool,
        usual_mark: Option<Mark>,
        options: &Options,
    ) -> Result<Self, Refusal> {
        let from_folders = partition_columns(own, options);
        let columns = &[own, &from_folders].concat();
        let layout = Layout::new(columns, requests, options)?;
        let key_unit = match plain_name(&columns[layout.key[0]].name).as_str() {
            _ if layout.key.len() > 1 || layout.of(Role::Size).is_none() => None,
            "lbn" | "lba" | "sector" => Some(SECTOR_BYTES),
            "offset" => Some(1),
            _ => None,
        };
        let marks_only_hits = layout.dialect.is_some_and(|dialect| dialect.marks_only_hits);
        let mut traits = Traits {
            untimed: layout.of(Role::Time).is_none(),
            inherit: layout.web,
            web: layout.web,
            ranges: key_unit.is_some() || layout.web,
            implied_misses: marks_only_hits,
            server: layout.server(columns),
            notes: layout.notes(columns),
            heeds: vec!["decimal"],
            ..Traits::default()
        };
        traits.heeds.extend(layout.of(Role::Op).filter(|_| !layout.web).map(|_| "ops"));
        let named =
            layout.used().filter(|&at| at >= own.len()).map(|at| printable(&columns[at].name));
        traits
            .notes
            .extend(named.map(|name| format!("the column {name} comes from the folder's name")));
        let shape = Shape {
            cells: Cells::new(columns, &layout, usual_mark, options, &mut traits)?,
            width: own.len(),
            from_folders: from_folders
                .into_iter()
                .map(|mut column| column.sample.swap_remove(0))
                .collect(),
            blocks: options
                .block_size
                .flatten()
                .and(key_unit)
                .map(|unit| (Blocks::new(options, None), unit)),
            ops: options.ops.clone(),
            sizeless_reads: options.cache_aside == Some(true),
            marks_only_hits,
            marks_completion: layout
                .of(Role::Cut)
                .is_some_and(|at| columns[at].name.ends_with("completion")),
            layout,
        };
        Ok(Self { traits, shape, responses: Responses::new(options), buffer: Vec::new() })
    }

    /// The positions of the input's columns that are read.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.shape.layout.used().filter(|&at| at < self.shape.width)
    }

    /// Reads the row whose cell at each position `cell` gives, empty for none.
    #[inline]
    pub fn parse<'a>(
        &mut self,
        cell: impl Fn(usize) -> &'a [u8],
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let shape = &self.shape;
        let cell = |at: usize| {
            if at < shape.width { cell(at) } else { &shape.from_folders[at - shape.width][..] }
        };
        let record = Record { shape, cell };
        if shape.layout.web {
            record.read_request(&mut self.responses, &mut self.buffer, sink)
        } else {
            record.read_access(&mut self.buffer, sink)
        }
    }
}

/// The columns that an input's folders give it and it lacks itself.
fn partition_columns(own: &[Column], options: &Options) -> Vec<Column> {
    let rows = own.iter().map(|column| column.sample.len()).max().unwrap_or(0).max(1);
    let is_new = |name: &str| own.iter().all(|column| plain_name(&column.name) != plain_name(name));
    let column = |(name, value): &(String, String)| Column {
        name: name.clone(),
        sample: vec![value.clone().into_bytes(); rows],
        unit: None,
    };
    options.partition.iter().filter(|column| is_new(&column.0)).map(column).collect()
}

/// One row.
struct Record<'a, C> {
    shape: &'a Shape,
    cell: C,
}

impl<'a, C: Fn(usize) -> &'a [u8]> Record<'a, C> {
    /// `None` if there is no such column.
    #[inline]
    fn field(&self, role: Role) -> Option<&'a [u8]> {
        let text = (self.cell)(self.shape.layout.of(role)?).trim_ascii();
        Some(if text.len() > 4 { text } else { self.or_spare(role, text) })
    }

    #[inline]
    fn or_spare(&self, role: Role, text: &'a [u8]) -> &'a [u8] {
        let spares = self.shape.layout.spares(role).map(|at| (self.cell)(at).trim_ascii());
        spares.fold(text, |found, spare| if is_absent(found) { spare } else { found })
    }

    #[inline]
    fn present(&self, role: Role) -> Option<&'a [u8]> {
        self.field(role).filter(|text| !is_absent(text))
    }

    /// The values of all the columns that have `role`.
    #[inline]
    fn each(&self, role: Role) -> impl Iterator<Item = &'a [u8]> {
        let layout = &self.shape.layout;
        layout
            .of(role)
            .into_iter()
            .chain(layout.spares(role))
            .map(|at| (self.cell)(at).trim_ascii())
    }

    #[inline]
    fn time(&self, buffer: &mut Vec<u8>) -> Result<i64, Fault> {
        self.field(Role::Time)
            .map_or(Ok(0), |time| self.shape.cells.time(self.field(Role::Date), time, buffer))
    }

    #[inline]
    fn size(&self) -> Result<Option<u64>, Fault> {
        self.field(Role::Size).map_or(Ok(Some(1)), |text| self.shape.cells.size(text))
    }

    /// The operation's word and the first part of the key; `None` for a request line that is none.
    #[inline]
    fn word_and_key(&self) -> Option<(Option<&'a [u8]>, &'a [u8])> {
        let layout = &self.shape.layout;
        let (word, key) =
            (self.present(Role::Op), self.or_spare(Role::Key, (self.cell)(layout.key[0])));
        if !layout.request_lines || key.is_empty() {
            return Some((word, key));
        }
        http::request_line(key).map(|(method, target)| (word.or(Some(method)), target))
    }

    #[inline]
    fn read_request(
        &self,
        responses: &mut Responses,
        buffer: &mut Vec<u8>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let Some((method, target)) = self.word_and_key() else { return sink.skip(http::NOT_HTTP) };
        let status = match (self.field(Role::Status), target) {
            (Some(status), []) if is_absent(status) => return sink.skip("not a request"),
            (_, b"-") => return sink.skip(http::NOT_HTTP),
            (Some(b"-"), _) => 0,
            (Some(status), _) => http::status(status)?,
            (None, _) => 200,
        };
        if self.present(Role::FromClient).and_then(cache_result) == Some(false) {
            return sink.skip("request between caches");
        }
        let mut row =
            match http::row(self.time(buffer)?, method.unwrap_or(b"GET"), status, self.size()?) {
                Ok(row) => row,
                Err(reason) => return sink.skip(reason),
            };
        self.fill_optional(&mut row)?;
        if row.sizing == Sizing::Exact
            && self.field(Role::Cut).is_some_and(|text| self.was_cut(text))
        {
            row.sizing = Sizing::AtLeast;
        }
        let key = self.key(target, buffer)?;
        if status == 206 {
            self.each(Role::Range).for_each(|text| responses.note_range(text));
            let byte = |role| self.field(role).and_then(digits);
            if let (Some(first), Some(last)) = (byte(Role::RangeStart), byte(Role::RangeEnd)) {
                responses.note_sent(first, last);
            }
        }
        responses.push(
            row,
            status,
            key,
            client_address(self.field(Role::Client).unwrap_or_default()),
            sink,
        )
    }

    /// Apache writes X, and Envoy lists flags.
    fn was_cut(&self, text: &[u8]) -> bool {
        let flags: [&[u8]; 9] = [b"X", b"true", b"1", b"DC", b"DR", b"DT", b"SI", b"UC", b"UPE"];
        match self.shape.marks_completion {
            true => text != b"OK",
            false => text.split(|&byte| byte == b',').any(|flag| flags.contains(&flag)),
        }
    }

    #[inline]
    fn read_access(&self, buffer: &mut Vec<u8>, sink: &mut Sink) -> Result<(), Fault> {
        let Some((word, key)) = self.word_and_key() else { return sink.skip(http::NOT_HTTP) };
        let mut row = match self.plain_row(self.time(buffer)?, word)? {
            Ok(row) => row,
            Err(reason) => return sink.skip(reason),
        };
        self.fill_optional(&mut row)?;
        let client = self.field(Role::Client).filter(|&client| client != b"-").unwrap_or_default();
        match &self.shape.blocks {
            _ if !row.op.has_object() && client.is_empty() => Err("client is missing".to_owned()),
            _ if !row.op.has_object() => sink.push(row, b"", client),
            Some((blocks, unit)) if !key.is_empty() => {
                buffer.clear();
                self.field(Role::Volume).inspect(|volume| push_key_part(buffer, volume));
                blocks.push(row, buffer, value::whole("block address", key)?, *unit, client, sink)
            }
            _ => sink.push(row, self.key(key, buffer)?, client),
        }
    }

    /// The whole key, of which `key` is the first part.
    #[inline]
    fn key<'b>(&self, mut key: &'a [u8], buffer: &'b mut Vec<u8>) -> Result<&'b [u8], Fault>
    where
        'a: 'b,
    {
        let layout = &self.shape.layout;
        if key.is_empty() && layout.key.iter().all(|&at| (self.cell)(at).is_empty()) {
            return Err("key is missing".to_owned());
        }
        let (host, query, volume) =
            (self.present(Role::Host), self.present(Role::Query), self.field(Role::Volume));
        if let (1, None, None, None) = (layout.key.len(), host, query, volume) {
            return Ok(key);
        }
        buffer.clear();
        volume.inspect(|volume| push_key_part(buffer, volume));
        for &at in &layout.key[1..] {
            push_key_part(buffer, key);
            key = (self.cell)(at);
        }
        http::append_key(buffer, host.unwrap_or_default(), key, query.unwrap_or_default());
        Ok(buffer)
    }

    #[inline]
    fn fill_optional(&self, row: &mut Row) -> Result<(), Fault> {
        let cells = &self.shape.cells;
        row.rendition =
            self.present(Role::Rendition).map_or(Ok(0), |text| cells.rendition(text))?;
        row.ttl_s = self.present(Role::Ttl).map_or(Ok(0), |text| cells.ttl_s(text))?;
        let count = |role| self.present(role).map_or(Ok(0), |text| cells.count(role, text));
        if self.shape.layout.of(Role::PromptTokens).is_some() {
            row.block_tokens = count(Role::BlockTokens)?;
            row.prompt_tokens = count(Role::PromptTokens)?;
        }
        if self.shape.layout.of(Role::KeySize).is_some() {
            row.key_size = count(Role::KeySize)?.try_into().unwrap_or(u16::MAX);
            row.elements = count(Role::Elements)?;
        }
        row.no_value = self.present(Role::NoValue).and_then(cache_result) == Some(true);
        if self.shape.layout.of(Role::Hit).is_some() {
            row.hit = self
                .each(Role::Hit)
                .find_map(cache_result)
                .or(self.shape.marks_only_hits.then_some(false));
        }
        if let Some(text) = self.present(Role::Cost) {
            row.cost = cells.cost(text)?;
        } else if let Some(seconds) =
            self.field(Role::Duration).and_then(|text| cells.seconds(text))
        {
            row.set_elapsed(seconds);
        } else if let (Some(text), Some(clock)) = (self.present(Role::End), &cells.clock) {
            row.set_elapsed(clock.read(text)?.saturating_sub(row.time_us).max(0) as f32 / 1e6);
        }
        Ok(())
    }

    /// The row, or why it is skipped.
    #[inline]
    fn plain_row(
        &self,
        time_us: i64,
        word: Option<&[u8]>,
    ) -> Result<Result<Row, &'static str>, Fault> {
        let size = self.size()?;
        let action = word.map(|word| self.action(word)).transpose()?;
        Ok(match (action.unwrap_or(Action::Do(Op::Read)), size) {
            (Action::Skip(reason), _) => Err(reason),
            (Action::Do(Op::Read), None) if self.shape.sizeless_reads => Ok(Row::read(time_us, 0)),
            (Action::Do(Op::Read | Op::Write), None) => return Err("size is missing".to_owned()),
            (Action::Do(op), size) => {
                Ok(Row::new(time_us, op, size.filter(|_| op.has_object()).unwrap_or(0)))
            }
        })
    }

    #[inline]
    fn action(&self, word: &[u8]) -> Result<Action, Fault> {
        let named = self.shape.ops.iter().find(|op| op.0.eq_ignore_ascii_case(word)).map(|op| op.1);
        // Numbers that --ops leaves out are not taken for SCSI commands.
        let usual =
            || value::action(word).filter(|_| self.shape.ops.is_empty() || digits(word).is_none());
        named.or_else(usual).ok_or_else(|| {
            not_a("op", word, "read, write, delete, join or leave, or a usual synonym")
                + "; name others as in --ops 0=write,1=read,3=skip"
        })
    }
}

/// Appends `part:`, escaped so that `a:b` with `c` is not `a` with `b:c`.
fn push_key_part(key: &mut Vec<u8>, part: &[u8]) {
    for &byte in part {
        if matches!(byte, b':' | b'\\') {
            key.push(b'\\');
        }
        key.push(byte);
    }
    key.push(b':');
}
