//! Vendors' names for their fields, where the usual names would miss or mislead. They hold in every
//! format that names its fields: JSON, W3C, CSV and Parquet.

use super::Column;
use crate::role::{Role, plain_name};
use crate::value::TimeUnit;

pub(super) struct Dialect {
    pub name: &'static str,
    /// Columns that together tell it.
    signs: &'static [&'static str],
    /// Of `a|b`, a row takes the first that it has a value in. A name that ends in `?` is of a field
    /// that the first rows may all lack.
    fields: &'static [(Role, &'static str)],
    pub duration_unit: Option<TimeUnit>,
    /// A row with no cache status is a miss.
    pub marks_only_hits: bool,
}

const fn dialect(
    name: &'static str,
    signs: &'static [&'static str],
    duration_unit: Option<TimeUnit>,
    fields: &'static [(Role, &'static str)],
) -> Dialect {
    Dialect { name, signs, fields, duration_unit, marks_only_hits: false }
}

const SECONDS: Option<TimeUnit> = Some(TimeUnit::SECONDS);
const MILLISECONDS: Option<TimeUnit> = Some(TimeUnit(3));
const MICROSECONDS: Option<TimeUnit> = Some(TimeUnit::MICROSECONDS);
const NANOSECONDS: Option<TimeUnit> = Some(TimeUnit(-3));

#[rustfmt::skip]
const DIALECTS: &[Dialect] = &[
    dialect("CloudFront", &["x-edge-result-type|x-edge-response-result-type|x-edge-location"], SECONDS, &[
        (Role::Time, "timestamp(ms)"),
        (Role::Host, "x-host-header|cs-host|cs(Host)"),
        (Role::Size, "sc-content-len|sc-bytes"),
        // The first says Error if the viewer left; the second still says what the cache did.
        (Role::Hit, "x-edge-result-type|x-edge-response-result-type"),
    ]),
    dialect("W3C", &["cs-uri-stem|cs-uri"], None, &[
        (Role::Key, "cs-uri-stem|cs-uri"),
        (Role::Host, "x-host-header|cs-host|cs(Host)"),
        (Role::Size, "sc-content-len|sc-bytes"),
    ]),
    dialect("Envoy", &["response_code", "response_flags|upstream_host|upstream_cluster"], MILLISECONDS, &[
        (Role::Key, "x_envoy_origin_path|x_envoy_original_path|path"),
        (Role::Client, "downstream_remote_address|x_forwarded_for"),
    ]),
    dialect("Traefik", &["DownstreamStatus", "RequestPath"], NANOSECONDS, &[
        (Role::Time, "StartUTC"),
        (Role::Status, "DownstreamStatus"),
        (Role::Size, "DownstreamContentSize"),
        (Role::Client, "ClientHost|ClientAddr"),
        (Role::Range, "downstream_Content-Range?|request_Range?"),
    ]),
    dialect("Caddy", &["request.uri", "bytes_read|user_id|logger"], SECONDS, &[
        (Role::Range, "resp_headers.Content-Range?|request.headers.Range?"),
    ]),
    Dialect {
        marks_only_hits: true,
        ..dialect("Google Cloud", &["httpRequest.requestUrl"], SECONDS, &[
            (Role::Key, "httpRequest.requestUrl"),
            (Role::Status, "httpRequest.status"),
            (Role::Size, "httpRequest.responseSize"),
            (Role::Hit, "httpRequest.cacheHit?|jsonPayload.cacheStatus|jsonPayload.statusDetails"),
        ])
    },
    dialect("Azure Front Door", &["requestUri", "httpStatusCode", "responseBytes"], SECONDS, &[
        (Role::Key, "requestUri"),
        (Role::Status, "httpStatusCode"),
    ]),
    dialect("Akamai", &["reqPath", "statusCode"], MILLISECONDS, &[
        (Role::Key, "reqPath"),
        (Role::Client, "cliIP"),
        (Role::Size, "rspContentLen|bytes"),
        (Role::Duration, "turnAroundTimeMSec"),
    ]),
    dialect("Fastly", &["response_state|fastly_server|fastly_is_edge"], MICROSECONDS, &[
        (Role::Hit, "response_state|cache_status"),
        (Role::Duration, "time_elapsed"),
    ]),
];

/// The positions of the columns that `names` lists, in its order.
fn positions(columns: &[Column], names: &str) -> Vec<usize> {
    let position = |name: &str| {
        let plain = plain_name(name);
        let depth = |column: &Column| column.spellings().position(|spelling| spelling == plain);
        (0..columns.len())
            .filter_map(|at| Some((depth(&columns[at])?, at)))
            .min()
            .map(|best| best.1)
    };
    names.split('|').filter_map(position).collect()
}

impl Dialect {
    pub fn of(columns: &[Column]) -> Option<&'static Self> {
        let has = |sign: &&str| !positions(columns, sign).is_empty();
        DIALECTS.iter().find(|dialect| dialect.signs.iter().all(has))
    }

    /// The columns that it gives `role`, the best first.
    pub fn columns(&self, role: Role, columns: &[Column]) -> Vec<usize> {
        let names = self.fields.iter().find(|field| field.0 == role);
        names.map_or_else(Vec::new, |names| positions(columns, names.1))
    }
}

/// Where rows name their own fields, adds those that later rows may have and the first do not.
pub(crate) fn add_sparse_columns(columns: &mut Vec<Column>) {
    let fields = Dialect::of(columns).into_iter().flat_map(|dialect| dialect.fields);
    for name in
        fields.flat_map(|field| field.1.split('|')).filter_map(|name| name.strip_suffix('?'))
    {
        if positions(columns, name).is_empty() {
            columns.push(Column { name: name.to_owned(), ..Column::default() });
        }
    }
}
