//! Where in a line a field is.

use super::tokens::Tokens;
use crate::parts::http;
use crate::value::{digits, is_host_name};

/// How many fields after the method the target may come.
const TARGET_REACH: usize = 5;

/// How a line spells its request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// `"GET /a HTTP/1.1"`
    Line,
    /// The method and the target are fields of their own.
    Parts,
    /// There is no method.
    Target,
}

/// A line whose request is found.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub tokens: Tokens<'a>,
    pub method: &'a [u8],
    pub target: &'a [u8],
    /// The position of the field that holds the target.
    pub anchor: usize,
}

fn is_target(text: &[u8]) -> bool {
    let after_a_host = || memchr::memchr(b'/', text).is_some_and(|at| is_host_name(&text[..at]));
    text.starts_with(b"/") || http::is_absolute(text) || after_a_host()
}

impl<'a> Line<'a> {
    #[inline]
    pub fn new(tokens: Tokens<'a>, spelling: Spelling) -> Option<Self> {
        let all = 0..tokens.len();
        let is_path = |&at: &usize| matches!(tokens.value(at), [b'/', ..]);
        let is_target = |&at: &usize| is_target(tokens.value(at));
        let (method, target, anchor) = match spelling {
            Spelling::Line => all.into_iter().find_map(|at| {
                let (method, target) = http::request_line(tokens.value(at))?;
                let sure = http::is_method(method) || http::is_request_line(tokens.value(at));
                sure.then_some((method, target, at))
            })?,
            Spelling::Parts => {
                let method = all.clone().find(|&at| http::is_method(tokens.value(at)))?;
                let near = method + 1..all.end.min(method + 1 + TARGET_REACH);
                let anchor = (near.clone().find(is_target))
                    .or_else(|| (0..method).rfind(is_path))
                    .or_else(|| (near.end..all.end).find(is_path))
                    .or_else(|| all.into_iter().find(is_target))?;
                (tokens.value(method), tokens.value(anchor), anchor)
            }
            Spelling::Target => {
                let anchor =
                    all.clone().find(is_path).or_else(|| all.into_iter().find(is_target))?;
                (&b"GET"[..], tokens.value(anchor), anchor)
            }
        };
        Some(Self { tokens, method, target, anchor })
    }

    /// The places that the field at `at` could be known by, the surest first.
    pub fn places(&self, at: usize) -> Vec<Place> {
        let near = Place::FromRequest(at as isize - self.anchor as isize);
        let far = if at < self.anchor {
            Place::FromStart(at)
        } else {
            Place::FromEnd(self.tokens.len() - at)
        };
        let label = self.tokens.label(at);
        // `localhost:80` only looks labelled.
        let is_port = self.tokens.whole(at).get(label.len()) == Some(&b':')
            && matches!(digits(self.tokens.value(at)), Some(80 | 443));
        match (label, at < self.anchor) {
            _ if at == self.anchor => Vec::new(),
            ([_, ..], _) if !is_port && !label.starts_with(b"TCP_") => {
                vec![Place::Label(label.to_vec()), far]
            }
            (_, true) => vec![far, near],
            (_, false) => vec![near, far],
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Place {
    Label(Vec<u8>),
    FromStart(usize),
    FromRequest(isize),
    FromEnd(usize),
}

impl Place {
    /// The position of its field in `line`.
    #[inline]
    pub fn find(&self, line: &Line) -> Option<usize> {
        let count = line.tokens.len();
        match *self {
            Self::Label(ref label) => (0..count).find(|&at| line.tokens.label(at) == label),
            Self::FromStart(at) => Some(at).filter(|&at| at < line.anchor),
            Self::FromRequest(offset) => {
                line.anchor.checked_add_signed(offset).filter(|&at| at < count)
            }
            Self::FromEnd(back) => count.checked_sub(back).filter(|&at| at > line.anchor),
        }
    }

    /// Its field in `line`, which is empty if there is none.
    #[inline]
    pub fn text<'a>(&self, line: &Line<'a>) -> &'a [u8] {
        match (self, self.find(line)) {
            (Self::Label(_), Some(at)) => line.tokens.value(at),
            (_, Some(at)) => line.tokens.whole(at),
            (_, None) => &[],
        }
    }

    pub fn label(&self) -> Option<&str> {
        match self {
            Self::Label(label) => str::from_utf8(label).ok(),
            _ => None,
        }
    }
}
