//! Network addresses and host names.

use std::net::Ipv6Addr;

use super::digits;

/// Beside every ending of two letters.
const TOP_LEVEL_DOMAINS: &str = "com net org edu gov mil int info biz name pro mobi arpa aero asia \
    app dev xyz online site shop store tech cloud blog news club live life world media video games \
    space website digital network systems services agency studio design wiki page link one top vip \
    fun art cat today email social zone center company group team tools travel academy education \
    photo photos host run rocks works land city berlin london nyc paris tokyo bank health finance \
    example test invalid local localhost localdomain internal intranet lan home corp svc onion";
/// Endings of two letters that are more often a file's.
const FILE_ENDINGS: [&str; 7] = ["gz", "xz", "js", "go", "rb", "py", "sh"];

/// The first of a list of addresses, without its port: one client uses many ports.
#[inline]
pub(crate) fn client_address(text: &[u8]) -> &[u8] {
    let Some(at) = text.iter().position(|byte| matches!(byte, b',' | b':' | b'[')) else {
        return if text == b"-" { &[] } else { text };
    };
    let text = text.split(|&byte| byte == b',').next().unwrap_or_default();
    match text.get(at) {
        Some(b'[') if at == 0 => text[1..].split(|&byte| byte == b']').next().unwrap_or_default(),
        Some(b':') if is_ipv4(&text[..at]) => &text[..at],
        _ => text,
    }
}

#[inline]
fn is_ipv4(text: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
    (7..=15).contains(&text.len())
        && text.iter().all(is_part)
        && text.iter().filter(|&&byte| byte == b'.').count() == 3
}

/// Whether `text` is an IP address, with any port, or a list that starts with one.
#[inline]
pub(crate) fn is_address(text: &[u8]) -> bool {
    let is_ipv6 = |text| str::from_utf8(text).is_ok_and(|text| text.parse::<Ipv6Addr>().is_ok());
    is_ipv4(text) || {
        let text = client_address(text);
        is_ipv4(text)
            || is_ipv6(text)
            || text
                .iter()
                .rposition(|&byte| byte == b':')
                .is_some_and(|port| is_ipv6(&text[..port]))
    }
}

/// What comes before a port, and the port.
pub(crate) fn split_port(text: &[u8]) -> (&[u8], Option<u64>) {
    let colon = text.iter().rposition(|&byte| byte == b':');
    colon.and_then(|at| Some((&text[..at], Some(digits(&text[at + 1..])?)))).unwrap_or((text, None))
}

/// Whether `text` is surely the name of a host, with any port, and not some other word.
pub(crate) fn is_host_name(text: &[u8]) -> bool {
    let (name, port) = split_port(text);
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b".-_*".contains(byte);
    let Some(ending) =
        name.rsplit(|&byte| byte == b'.').next().filter(|_| name.iter().all(is_part))
    else {
        return false;
    };
    let is = |known: &str| known.as_bytes().eq_ignore_ascii_case(ending);
    let country = ending.len() == 2
        && ending.iter().all(u8::is_ascii_alphabetic)
        && !FILE_ENDINGS.into_iter().any(is);
    let known =
        ending.len() < name.len() && (country || TOP_LEVEL_DOMAINS.split_whitespace().any(is));
    known || is("localhost") || matches!(port, Some(80 | 443)) && !name.is_empty()
}
