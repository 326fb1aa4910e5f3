//! What a real cache says it did, in each vendor's words.

use super::lowercase;

/// Squid's result codes that it counts as hits, with those of Akamai and Azure, after `TCP_`.
const SQUID_HITS: [&str; 12] = [
    "hit",
    "mem_hit",
    "ims_hit",
    "inm_hit",
    "negative_hit",
    "offline_hit",
    "refresh_unmodified",
    "refresh_fail_old",
    "refresh_hit",
    "ref_fail_hit",
    "stale_hit",
    "remote_hit",
];

/// Whether a cache served its own copy, by its word or by a boolean. `None` for anything else:
/// errors and the like are neither hit nor miss.
#[inline]
pub(crate) fn cache_result(text: &[u8]) -> Option<bool> {
    cache_word(text).or_else(|| match lowercase(text, &mut [0; 5])? {
        b"true" | b"1" | b"1.0" | b"yes" => Some(true),
        b"false" | b"0" | b"0.0" | b"no" => Some(false),
        _ => None,
    })
}

/// As [`cache_result`], for the words that can mean nothing else.
#[inline]
pub(crate) fn cache_word(text: &[u8]) -> Option<bool> {
    match text {
        b"HIT" => Some(true),
        b"MISS" => Some(false),
        // Each cache on the way adds its word, and the one nearest to the client comes last.
        _ => {
            let first = one_cache(text)?;
            let last =
                text.rsplit(|&byte| byte == b',').next().filter(|last| last.len() < text.len());
            Some(last.and_then(|last| one_cache(last.trim_ascii())).unwrap_or(first))
        }
    }
}

fn one_cache(text: &[u8]) -> Option<bool> {
    let in_word = |byte: &&u8| byte.is_ascii_alphabetic() || matches!(byte, b'_' | b'-');
    let (word, rest) = text.split_at(text.iter().take(41).take_while(in_word).count());
    let mut buffer = [0; 40];
    let word = lowercase(word, &mut buffer).filter(|word| word.len() > 2)?;
    let says = |start: &str| {
        rest.get(..start.len()).is_some_and(|s| s.eq_ignore_ascii_case(start.as_bytes()))
    };
    // The Cache-Status header names the cache first, and Apache writes a phrase.
    if says("; hit") || says(";hit") || says(" cache hit") || word == b"cache" && says(" hit") {
        return Some(true);
    }
    if says("; fwd=") || says(";fwd=") || word == b"cache" && says(" miss") {
        return Some(false);
    }
    if !(matches!(rest, [] | [b',' | b':' | b';' | b'(', ..] | [b'/', b'0'..=b'9', ..])
        || says(" from ")
        || says(" ("))
    {
        return None;
    }
    if let Some(code) = word.strip_prefix(b"tcp_") {
        let code = code.strip_prefix(b"cf_").unwrap_or(code);
        return Some(SQUID_HITS.iter().any(|hit| code.starts_with(hit.as_bytes())));
    }
    // Fastly adds suffixes: HIT-STALE-CLUSTER. It made a synthetic response up.
    match word.split(|&byte| byte == b'-').next()? {
        _ if word.starts_with(b"hit-synth") => None,
        b"hit"
        | b"stale"
        | b"updating"
        | b"revalidated"
        | b"stream_hit"
        | b"refreshhit"
        | b"originshieldhit"
        | b"remote_hit"
        | b"cached"
        | b"response_from_cache"
        | b"response_from_cache_validated" => Some(true),
        b"miss"
        | b"expired"
        | b"bypass"
        | b"dynamic"
        | b"pass"
        | b"ignored"
        | b"deferred"
        | b"hitpass"
        | b"hitmiss"
        | b"pipe"
        | b"uncached"
        | b"uncacheable"
        | b"partial_hit"
        | b"config_nocache"
        | b"private_nostore"
        | b"response_sent_by_backend" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_vendors_words() {
        let hits = "hit|HIT-STALE-CLUSTER|MISS, HIT|Hit from cloudfront|TCP_MEM_HIT:HIER_NONE|\
                    REMOTE_HIT|ExampleCache; hit; ttl=3|cache hit|TCP_HIT from a1.example (Ghost/1.0)";
        let misses = "Miss|HITPASS|HIT, MISS|MISS-WAIT|TCP_REFRESH_MODIFIED|CONFIG_NOCACHE|\
                      Edge; fwd=uri-miss|cache miss: attempting entity save|pipe";
        let others = "-||Error|HIT-SYNTH|hit.example.com|hitch|Miss Piggy|/hit|pass word|true";
        for (texts, outcome) in [(hits, Some(true)), (misses, Some(false)), (others, None)] {
            texts
                .split('|')
                .for_each(|text| assert_eq!(cache_word(text.as_bytes()), outcome, "{text}"));
        }
    }
}
