//! Redis logs whole values, so its lines have no limit. Only their length matters, so in a line that
//! is too long each long quoted string is replaced by `#length`.

/// Shorter strings stay, as they may be keys.
const KEPT_BYTES: usize = 16 << 10;

#[derive(Default)]
pub(super) struct Shortener {
    pub line: Vec<u8>,
    /// Where the open string starts in `line`, and how many bytes it stands for so far.
    string: Option<(usize, u64)>,
    escape: Escape,
}

#[derive(Default, Clone, Copy)]
enum Escape {
    #[default]
    None,
    Begun,
    HexDigitsLeft(u8),
}

impl Shortener {
    /// Takes the next bytes of the line, and gives what follows it, from its line feed on.
    pub fn take<'a>(&mut self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let (own, rest) = bytes.split_at(memchr::memchr(b'\n', bytes).unwrap_or(bytes.len()));
        own.iter().for_each(|&byte| self.take_byte(byte));
        (!rest.is_empty()).then_some(rest)
    }

    #[inline]
    fn take_byte(&mut self, byte: u8) {
        let Some((start, length)) = &mut self.string else {
            self.string = (byte == b'"').then_some((self.line.len(), 0));
            return self.line.push(byte);
        };
        let is_long = self.line.len() - *start > KEPT_BYTES;
        self.escape = match (self.escape, byte) {
            (Escape::None, b'"') if is_long => {
                self.line.truncate(*start);
                self.line.extend_from_slice(format!("#{length}").as_bytes());
                return self.string = None;
            }
            (Escape::None, b'"') => {
                self.line.push(byte);
                return self.string = None;
            }
            (Escape::None, _) => {
                *length += 1;
                if byte == b'\\' { Escape::Begun } else { Escape::None }
            }
            (Escape::Begun, b'x') => Escape::HexDigitsLeft(2),
            (Escape::HexDigitsLeft(2), _) => Escape::HexDigitsLeft(1),
            _ => Escape::None,
        };
        if !is_long {
            self.line.push(byte);
        }
    }
}
