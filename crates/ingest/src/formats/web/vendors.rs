//! Services whose text logs have a fixed layout, each as a format string. A line may have more
//! fields at its end, as vendors add them.

use super::template::plan_for;
use crate::error::Refusal;
use crate::options::Options;
use crate::parts::fields::{cells, words};
use crate::parts::{Fit, Format, Head, Plan, Reading, http};
use crate::value::{is_moment, unbracketed};

/// A format whose lines pass `$sign`, and whose layout is whichever of these reads the most of them.
macro_rules! vendor {
    ($name:literal, $summary:literal, $sign:expr, $layouts:expr) => {
        Format {
            name: $name,
            summary: $summary,
            fit: |head| {
                let reads = || best($layouts, head, &Options::new()).is_ok_and(|best| best.0 > 0);
                Fit::sure_if(head.trial_lines().any($sign) && reads())
            },
            reading: Reading::Columns(|head, options| Ok(best($layouts, head, options)?.1)),
        }
    };
}

fn is_utc(word: &[u8]) -> bool {
    word.ends_with(b"Z") && is_moment(word)
}

pub(crate) const ELB: Format = vendor!(
    "elb",
    "AWS Application and Classic Load Balancers",
    |line| {
        let mut from_time = words(line).skip(usize::from(!words(line).next().is_some_and(is_utc)));
        from_time.next().is_some_and(is_utc)
            && from_time.nth(1).is_some_and(|client| client.contains(&b':'))
    },
    &[
        r#"$scheme $time $elb $client $server $queued $duration_s $sending $status $server_code $received $bytes_sent "$request""#,
        r#"$time $elb $client $server $queued $duration_s $sending $status $server_code $received $bytes_sent "$request""#,
    ]
);

pub(crate) const ENVOY: Format = vendor!(
    "envoy",
    "Envoy's and Istio's default text log",
    |line| line.starts_with(b"[") && words(line).next().map(unbracketed).is_some_and(is_utc),
    &[
        r#"[$time] "$request" $status $response_flags $details $ending "$failure" $received $bytes_sent $duration_ms $waited "$x_forwarded_for" "$agent" "$request_id" "$host" "$server" $cluster $local $listener $client "#,
        r#"[$time] "$request" $status $response_flags $received $bytes_sent $duration_ms $waited "$x_forwarded_for" "$agent" "$request_id" "$host" "$server""#,
    ]
);

pub(crate) const BUNNY: Format = vendor!(
    "bunny",
    "bunny.net's CDN log",
    |line| {
        let mut fields = cells(line, b'|').skip(1);
        fields.next().is_some_and(http::is_status)
            && fields.next().is_some_and(|time| time.len() == 13 && is_moment(time))
    },
    &[
        "$cache_status|$status|$time_ms|$bytes_sent|$zone|$client|$referer|$url|$edge|$agent|$request_id|$country|$body_bytes_sent|$range|",
        "$cache_status|$status|$time_ms|$bytes_sent|$zone|$client|$referer|$url|$edge|",
    ]
);

/// A standard log as it was before 2019.
macro_rules! cloudfront_standard {
    () => {
        "$date\t$time\t$x_edge_location\t$sc_bytes\t$c_ip\t$cs_method\t$cs_host\t$cs_uri_stem\t\
         $sc_status\t$cs_referer\t$cs_user_agent\t$cs_uri_query\t$cs_cookie\t$x_edge_result_type\t\
         $x_edge_request_id\t$x_host_header\t$cs_protocol\t$cs_bytes\t$time_taken\t$x_forwarded_for\t\
         $ssl_protocol\t$ssl_cipher\t$x_edge_response_result_type\t"
    };
}

pub(crate) const CLOUDFRONT: Format = vendor!(
    "cloudfront",
    "CloudFront's real-time log with all its fields, or its standard log with no #Fields line",
    |line| {
        let fields: Vec<&[u8]> = cells(line, b'\t').take(24).collect();
        fields.len() == 24
            && http::is_method(fields[5])
            && [3, 8].iter().any(|&at| http::is_status(fields[at]))
    },
    &[
        concat!(
            cloudfront_standard!(),
            "$cs_protocol_version\t$fle_status\t$fle_encrypted_fields\t$c_port\t$time_to_first_byte\t\
             $detail\t$sc_content_type\t$sc_content_len\t$sc_range_start\t$sc_range_end"
        ),
        cloudfront_standard!(),
        "$timestamp\t$c_ip\t$time_to_first_byte\t$sc_status\t$sc_bytes\t$cs_method\t$cs_protocol\t\
         $cs_host\t$cs_uri_stem\t$cs_bytes\t$x_edge_location\t$x_edge_request_id\t$x_host_header\t\
         $time_taken\t$cs_protocol_version\t$c_ip_version\t$cs_user_agent\t$cs_referer\t$cs_cookie\t\
         $cs_uri_query\t$x_edge_response_result_type\t$x_forwarded_for\t$ssl_protocol\t$ssl_cipher\t\
         $x_edge_result_type\t$fle_encrypted_fields\t$fle_status\t$sc_content_type\t$sc_content_len\t\
         $sc_range_start\t$sc_range_end",
    ]
);

/// The plan that makes the most rows, and how many.
fn best(layouts: &[&str], head: &Head, options: &Options) -> Result<(usize, Plan), Refusal> {
    let try_out = |layout: &&str| {
        let mut plan = plan_for(layout, head, options)?;
        plan.traits.notes.retain(|note| !note.starts_with("columns"));
        Ok((head.trial(&plan).rows.len(), plan))
    };
    let rows = |outcome: &Result<(usize, Plan), Refusal>| outcome.as_ref().ok().map(|read| read.0);
    layouts.iter().rev().map(try_out).max_by_key(rows).unwrap_or(Err(Refusal::Empty))
}
