use hitmiss_spec::SpecError;

use crate::value::{Stopwatch, TimeUnit};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Key,
    Time,
    Size,
    Op,
    Client,
    Rendition,
    Cost,
    Ttl,
    Hit,
    /// The day, beside a time of day.
    Date,
    Status,
    Host,
    Query,
    /// How long an HTTP request took, or when it ended.
    Duration,
    End,
    Volume,
    KeySize,
    Elements,
    NoValue,
    BlockTokens,
    PromptTokens,
    /// A Range or Content-Range header, or the first and last byte sent.
    Range,
    RangeStart,
    RangeEnd,
    /// Says whether the transfer ended early.
    Cut,
    /// False for what one cache of a CDN asked of the next.
    FromClient,
}

/// Each role's name in `--map`, then the column names that suggest it, best first.
const NAMES: [(Role, &str, &str); Role::COUNT] = [
    (
        Role::Key,
        "key",
        "key cachekey objectkey object objectid objid obj url requesturi clientrequesturi uri \
         requesturl path requestpath clientrequestpath csuristem request requestline keyid item \
         itemid contentid file filename fileid page resource lbn lba sector block blockid \
         blocknumber offset id",
    ),
    (
        Role::Time,
        "time",
        "time timestamp ts datetime msec edgestarttimestamp timeiso8601 timelocal optime eventtime \
         accesstime starttime clocktime unixtime epoch timeutc timestamputc t date",
    ),
    (
        Role::Size,
        "size",
        "size objectsize objsize bytes filesize contentlength bodybytessent edgeresponsebodybytes \
         bodybytes responsesize responsebytes bytessent edgeresponsebytes scbytes valuesize nbytes \
         length len",
    ),
    (
        Role::Op,
        "op",
        "op operation method requestmethod clientrequestmethod httpmethod csmethod verb opcode \
         optype command cmd action rw type",
    ),
    (
        Role::Client,
        "client",
        "client clientid clientip requestclientip remoteaddr remoteip requestremoteip cip ip user \
         userid",
    ),
    (Role::Rendition, "rendition", "rendition"),
    (Role::Cost, "cost", "cost misscost"),
    (Role::Ttl, "ttl", "ttl timetolive maxage"),
    (
        Role::Hit,
        "logged_hit",
        "loggedhit upstreamcachestatus cachecachestatus cachestatus cacheresult cachehit \
         xedgeresulttype hit status",
    ),
    (Role::Date, "date", "date day"),
    (
        Role::Status,
        "status",
        "status edgeresponsestatus statuscode httpstatus responsestatus responsecode scstatus response",
    ),
    (Role::Host, "host", "clientrequesthost requesthost httphost host vhost servername cshost"),
    (Role::Query, "query", "query querystring args csuriquery"),
    (Role::Duration, "duration", "requesttime duration"),
    (Role::End, "end", "edgeendtimestamp"),
    (Role::Volume, "volume", "volume volumeid vol disk disknumber diskid device deviceid asu lun"),
    (Role::KeySize, "key_size", "keysize"),
    (Role::Elements, "elements", "elements"),
    (Role::NoValue, "no_value", "novalue"),
    (Role::BlockTokens, "block_tokens", "blocktokens"),
    (Role::PromptTokens, "prompt_tokens", "prompttokens"),
    (Role::Range, "range", "range"),
    (Role::RangeStart, "range_start", "rangestart scrangestart"),
    (Role::RangeEnd, "range_end", "rangeend scrangeend"),
    (Role::Cut, "cut", "cut"),
    (Role::FromClient, "from_client", "fromclient isreceivedfromclient"),
];

/// More names, which suggest a role only in a log of HTTP requests, and less than those above.
const WEB_NAMES: [(Role, &str); 11] = [
    (
        Role::Key,
        "csuri csurl requri requrl reqpath urloriginal urlfull urlpath httpurl httpuri httppath documenturi target req httprequest",
    ),
    (Role::Time, "requesttimestamp reqtimesec startutc timegenerated start logtime"),
    (
        Role::Size,
        "responsebodysize responsebodybytes bodysize sentbytes bytesout senthttpcontentlength sccontentlen responselength sent",
    ),
    (Role::Op, "reqmethod meth"),
    (
        Role::Client,
        "clientaddr clientaddress clienthost remoteaddress remotehost remote realip xrealip httpxrealip sourceip srcip src addr host fwd forwardedfor xforwardedfor httpxforwardedfor xff",
    ),
    (
        Role::Hit,
        "cache xcache senthttpxcache upstreamcache cs ucs cached cachestate varnishhitmiss varnishhandling hitmiss handling xcachestatus senthttpxcachestatus cfcachestatus",
    ),
    (Role::Status, "code httpstatuscode responsestatuscode httpcode respstatus respcode sc st"),
    (Role::Host, "authority xhostheader reqhost serveraddress domain urldomain site virtualhost"),
    (Role::Query, "querystr urlquery uriquery qs"),
    (
        Role::Duration,
        "rt reqtime timetaken timetoserve latency elapsed timeelapsed responsetime requestduration totaltime service took upstreamresponsetime urt",
    ),
    (Role::Cut, "connectionstatus requestcompletion responseflags"),
];

const TIME_UNITS: [(&str, TimeUnit); 16] = [
    ("s", TimeUnit::SECONDS),
    ("sec", TimeUnit::SECONDS),
    ("secs", TimeUnit::SECONDS),
    ("seconds", TimeUnit::SECONDS),
    ("ms", TimeUnit(3)),
    ("msec", TimeUnit(3)),
    ("millis", TimeUnit(3)),
    ("milliseconds", TimeUnit(3)),
    ("us", TimeUnit::MICROSECONDS),
    ("µs", TimeUnit::MICROSECONDS),
    ("usec", TimeUnit::MICROSECONDS),
    ("micros", TimeUnit::MICROSECONDS),
    ("microseconds", TimeUnit::MICROSECONDS),
    ("ns", TimeUnit(-3)),
    ("nanos", TimeUnit(-3)),
    ("nanoseconds", TimeUnit(-3)),
];
const SIZE_UNITS: [&str; 9] = ["b", "byte", "bytes", "kb", "mb", "gb", "kib", "mib", "gib"];

/// A column's name with case, spaces and punctuation gone: `Obj ID` is `objid`.
pub(crate) fn plain_name(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Role {
    pub const COUNT: usize = 26;

    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|names| names.0)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn from_name(name: &str) -> Result<Self, SpecError> {
        let name = match name {
            "ttl_s" => "ttl",
            "method" => "op",
            "hit" => "logged_hit",
            other => other,
        };
        let found = Self::all().find(|role| role.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| SpecError::unknown("field", name, Self::all().map(Self::name)))
    }

    /// How well a [`plain_name`], which may end in a unit, suggests this role; 0 is its own name.
    pub fn rank(self, plain: &str) -> Option<usize> {
        NAMES[self as usize]
            .2
            .split_whitespace()
            .position(|synonym| self.is_spelled(synonym, plain))
    }

    /// As [`rank`](Self::rank), in a log of HTTP requests.
    pub fn web_rank(self, plain: &str) -> Option<usize> {
        let last = self.web_names().count();
        match (self, plain) {
            // nginx's is the length of the request's body, and a user has seldom logged in.
            (Self::Size, "contentlength") | (Self::Client, "user" | "userid") => Some(last),
            (Self::Range, _) if plain.ends_with("range") && !plain.ends_with("ifrange") => {
                Some(usize::from(!plain.contains("content")))
            }
            _ => self.web_names().position(|synonym| self.is_spelled(synonym, plain)),
        }
    }

    fn web_names(self) -> impl Iterator<Item = &'static str> + Clone {
        let more = WEB_NAMES.iter().find(|names| names.0 == self).map_or("", |names| names.1);
        NAMES[self as usize].2.split_whitespace().chain(more.split_whitespace())
    }

    fn is_spelled(self, synonym: &str, plain: &str) -> bool {
        let is_unit = |word: &str| match self {
            Self::Time | Self::Ttl | Self::Duration => TIME_UNITS.iter().any(|unit| unit.0 == word),
            Self::Size => SIZE_UNITS.contains(&word),
            _ => false,
        };
        let rest = plain.strip_prefix(synonym);
        rest.is_some_and(|rest| rest.is_empty() || is_unit(rest.strip_prefix("in").unwrap_or(rest)))
    }
}

/// Whether a field of this name tells of some other machine than the server and its client.
pub(crate) fn is_about_another_machine(name: &str) -> bool {
    let plain = plain_name(name);
    let words = [
        "upstream",
        "origin",
        "backend",
        "target",
        "refer",
        "kubernetes",
        "k8s",
        "agent",
        "node",
        "pod",
        "hostname",
        "proxy",
    ];
    words.iter().any(|word| plain.replace("original", "").contains(word))
}

/// Whether a field of this name could count the bytes of a response.
pub(crate) fn is_response_size(name: &str) -> bool {
    let plain = plain_name(name);
    let has = |words: &[&str]| words.iter().any(|word| plain.contains(word));
    let counts = has(&["byte", "size", "len", "sent"])
        || ["b", "bs", "bbs", "sz", "out", "tx", "body"].contains(&&*plain);
    let inbound = has(&["req", "rec", "rcv", "upload", "read"])
        || plain.starts_with("cs")
        || plain.ends_with("in")
        || plain.starts_with("in");
    counts
        && (!inbound || has(&["resp"]))
        && !has(&["header", "ratio", "time"])
        && !is_about_another_machine(name)
}

/// How to read the durations in a field of this name, if the name settles their unit.
pub(crate) fn stopwatch(name: &str) -> Option<Stopwatch> {
    match (time_unit(Role::Duration, name), &*plain_name(name)) {
        (Some(unit), _) => Some(Stopwatch::of(unit)),
        (_, "requesttime" | "upstreamresponsetime") => Some(Stopwatch::of(TimeUnit::SECONDS)),
        (_, "timetaken") => Some(Stopwatch::W3C),
        _ => None,
    }
}

/// The last word of `time_ms`, `Size (KB)` or `timeMs`, in lower case.
fn last_word(name: &str) -> Option<String> {
    let name = name.trim_end_matches(|c: char| !c.is_alphanumeric());
    let word = name.rsplit(|c: char| !c.is_alphanumeric()).next()?;
    let mut pairs = word.char_indices().zip(word.chars().skip(1));
    let hump = pairs
        .by_ref()
        .filter(|((at, c), next)| *at > 1 && c.is_ascii_lowercase() && next.is_uppercase());
    let start = hump.map(|((at, _), _)| at + 1).filter(|&at| &word[at - 1..] != "iB").last();
    Some(word[start.unwrap_or(0)..].to_lowercase())
}

/// The unit that ends `name`, whether as a word of its own or run on to one of `role`'s names.
fn unit_word(role: Role, name: &str, is_unit: impl Fn(&str) -> bool) -> Option<String> {
    let plain = plain_name(name);
    let synonyms = role.web_names();
    if synonyms.clone().any(|synonym| synonym == plain) {
        return None;
    }
    let run_on = synonyms.filter_map(|synonym| plain.strip_prefix(synonym)).map(str::to_owned);
    // `times` is a plural, not a number of seconds.
    last_word(name).into_iter().chain(run_on.filter(|word| word != "s")).find(|word| is_unit(word))
}

pub(crate) fn time_unit(role: Role, name: &str) -> Option<TimeUnit> {
    let unit = |word: &str| TIME_UNITS.iter().find(|unit| unit.0 == word).map(|unit| unit.1);
    unit(&unit_word(role, name, |word| unit(word).is_some())?)
}

/// The bytes in one unit of a size column.
pub(crate) fn size_unit(name: &str) -> u64 {
    let word = unit_word(Role::Size, name, |word| SIZE_UNITS.contains(&word));
    word.and_then(|word| hitmiss_spec::units::parse_bytes(&format!("1{word}")).ok()).unwrap_or(1)
}
