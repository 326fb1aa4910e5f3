//! Reads a server's own configuration as a system and a limit.

mod arguments;
mod memcached;
mod nginx;
mod redis;
mod varnish;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hitmiss_spec::units::spell_bytes;
use hitmiss_spec::{SpecError, printable};

use crate::{Capacity, ReplayError, Settings, SystemSpec, wildcard};

const LARGEST_FILE: u64 = 16 << 20;
/// Also ends a file that includes itself.
const MOST_INCLUDES: usize = 10_000;
const DEEPEST_INCLUDE: usize = 16;

/// What a server's configuration says of its cache.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServerConfig {
    /// The server, with its settings.
    pub system: SystemSpec,
    /// Its limit, if it has one.
    pub capacity: Option<Capacity>,
    /// Each caching directive that is not modelled, and each guess, with its file and line.
    pub notes: Vec<String>,
}

impl ServerConfig {
    /// Reads an nginx.conf or a redis.conf with the files that it includes, or a file that holds
    /// the command line of varnishd or memcached. A `source` that has a space and names no file is
    /// taken as that text itself.
    pub fn read(source: impl AsRef<Path>) -> Result<Self, ReplayError> {
        let path = source.as_ref();
        let name = path.to_string_lossy();
        let is_text = name.starts_with('-')
            || name.split_whitespace().skip(1).any(|word| {
                word.starts_with(|c: char| c == '-' || c.is_ascii_digit()) || word.contains('=')
            });
        match read_text(path) {
            Ok(text) => Self::of_file(&name, &text, path.parent().unwrap_or(path)),
            Err(_) if is_text && !path.exists() => Self::parse("the server's configuration", &name),
            Err(cause) => Err(ReplayError::Input { name: name.into(), cause: cause.to_string() }),
        }
    }

    /// Like [`read`](Self::read), for the `text` of a file of this `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, ReplayError> {
        Self::of_file(name, text, Path::new(""))
    }

    fn of_file(name: &str, text: &str, folder: &Path) -> Result<Self, ReplayError> {
        let (text, file) = (text.trim_start_matches('\u{feff}'), Rc::from(name));
        let mut reading = Reading {
            folder: folder.into(),
            includes: 0,
            bundled: Vec::new(),
            system: SystemSpec::default(),
            limit: None,
            notes: Vec::new(),
        };
        let Some((server, read)) = recognise(text, &file) else {
            let cause = "this is no nginx.conf or redis.conf, and no command line of varnishd or \
                         memcached; for a VCL file, give the command line instead";
            return Err(ReplayError::Input { name: name.into(), cause: cause.into() });
        };
        reading.system = SystemSpec::parse(server)?;
        read(text, &file, &mut reading)?;
        let Reading { system, limit, mut notes, .. } = reading;
        if limit.is_none() {
            notes.push(format!("{}: it sets no limit; give one with -c", printable(name)));
        }
        Ok(Self { system, capacity: limit, notes })
    }

    /// Makes this server the system of `settings`. If that is the same server already, the
    /// parameters given there stay as they are.
    pub fn apply(&self, settings: &mut Settings) -> Result<(), SpecError> {
        let (mut merged, system) = (self.system.clone(), &settings.system);
        let (own, other) = (self.system.spec().name(), system.spec());
        if own != other.name() && *other != *SystemSpec::default().spec() {
            let name = other.name();
            return Err(SpecError::new(format!(
                "the configuration is for {own}, but the system given is {name}; leave that out"
            )));
        }
        for param in
            other.params().filter(|param| own == other.name() && other.is_given(param.name))
        {
            merged = merged.with(param.name, other.text(param.name))?;
        }
        settings.system = merged;
        Ok(())
    }
}

type Outcome<T = ()> = Result<T, ReplayError>;
type Reader = fn(&str, &Rc<str>, &mut Reading) -> Outcome;

/// A program's name decides; then a directive or an option that only one server has.
fn recognise(text: &str, file: &Rc<str>) -> Option<(&'static str, Reader)> {
    const NGINX: (&str, Reader) = ("nginx", nginx::read);
    const REDIS: (&str, Reader) = ("redis", redis::read);
    const VARNISH: (&str, Reader) = ("varnish", varnish::read);
    const MEMCACHED: (&str, Reader) = ("memcached", memcached::read);
    let words = arguments::words(text, file);
    let any = |test: &dyn Fn(&str) -> bool| words.iter().any(|word| test(&word.text));
    let signs: [(bool, (&str, Reader)); 8] = [
        (any(&|word| word.ends_with("_cache_path")), NGINX),
        (any(&|word| arguments::is_program(word, "varnishd")), VARNISH),
        (
            any(&|word| word.to_ascii_lowercase().trim_start_matches('-').starts_with("maxmemory"))
                || words.array_windows().any(redis::is_command),
            REDIS,
        ),
        (any(&|word| ["http", "http{", "events", "location"].contains(&word)), NGINX),
        (any(&varnish::is_own_option), VARNISH),
        (any(&|word| arguments::is_program(word, "memcached") || word == "CACHESIZE"), MEMCACHED),
        (any(&|word| word.starts_with("-m") || word.starts_with("--memory-limit")), MEMCACHED),
        (any(&|word| redis::USUAL.contains(&word)), REDIS),
    ];
    signs.into_iter().find(|sign| sign.0).map(|sign| sign.1)
}

fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other("a configuration has at most 16 MiB"));
    }
    Ok(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> String {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into(),
    };
    let units: Vec<u16> = bytes[2..].as_chunks::<2>().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

/// A word of a configuration, and where it stands.
#[derive(Debug, Clone)]
struct Word {
    text: String,
    file: Rc<str>,
    line: usize,
}

impl Word {
    fn with(&self, text: &str) -> Self {
        Self { text: text.to_owned(), ..self.clone() }
    }

    fn place(&self) -> String {
        format!("{}, line {}", self.file, self.line)
    }

    fn error(&self, cause: impl ToString) -> ReplayError {
        ReplayError::Input { name: self.place(), cause: cause.to_string() }
    }

    fn invalid(&self, expected: &str) -> ReplayError {
        self.error(SpecError::invalid(&self.text, expected))
    }

    /// A number times one of `units`, in any letter case.
    fn bytes(&self, units: &[(&str, u64)], example: &str) -> Outcome<u64> {
        let text = self.text.to_ascii_lowercase();
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let factor = units.iter().find(|known| known.0 == unit).map(|known| known.1);
        let bytes = factor.and_then(|factor| match number.parse::<u64>() {
            Ok(whole) => whole.checked_mul(factor),
            Err(_) => {
                number.parse::<f64>().ok().filter(|x| *x >= 0.0).map(|x| (x * factor as f64) as u64)
            }
        });
        bytes.ok_or_else(|| self.invalid(&format!("a size such as {example}")))
    }

    /// Numbers with `units` of seconds, added up. A bare number is seconds.
    fn seconds(&self, units: &[(&str, f64)]) -> Outcome<String> {
        let (mut rest, mut total) = (self.text.trim(), 0.0);
        loop {
            let (number, after) = rest.split_at(
                rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()),
            );
            let (unit, after) = after
                .split_at(after.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(after.len()));
            let factor = if unit.is_empty() {
                Some(1.0)
            } else {
                units.iter().find(|known| known.0 == unit).map(|known| known.1)
            };
            let part =
                number.parse::<f64>().ok().zip(factor).map(|(number, factor)| number * factor);
            total += part.ok_or_else(|| self.invalid("a time such as 30s, 10m or 1d"))?;
            rest = after.trim_start();
            if rest.is_empty() {
                return Ok(format!("{total}s"));
            }
        }
    }
}

const BINARY_UNITS: &[(&str, u64)] = &[("", 1), ("k", 1 << 10), ("m", 1 << 20), ("g", 1 << 30)];
/// Those of nginx; Varnish has all but the month.
const TIME_UNITS: &[(&str, f64)] = &[
    ("ms", 1e-3),
    ("s", 1.0),
    ("m", 60.0),
    ("h", 3600.0),
    ("d", 86_400.0),
    ("w", 7.0 * 86_400.0),
    ("M", 30.0 * 86_400.0),
    ("y", 365.0 * 86_400.0),
];

/// What has been read so far.
struct Reading {
    /// Where relative includes start.
    folder: PathBuf,
    includes: usize,
    /// The path and text of each file, if they came all in one, as from `nginx -T`.
    bundled: Vec<(Rc<str>, String)>,
    system: SystemSpec,
    limit: Option<Capacity>,
    notes: Vec<String>,
}

impl Reading {
    fn set(&mut self, at: &Word, param: &str, value: impl ToString) -> Outcome {
        self.system =
            self.system.with(param, &value.to_string()).map_err(|error| at.error(error))?;
        Ok(())
    }

    fn set_limit(&mut self, at: &Word, bytes: u64) -> Outcome {
        let capacity = Capacity::parse(&spell_bytes(bytes));
        self.limit = Some(capacity.map_err(|error| at.error(error))?);
        Ok(())
    }

    fn note(&mut self, at: &Word, text: &str) {
        self.notes.push(printable(&format!("{}: {text}", at.place())).into());
    }

    fn not_modelled(&mut self, at: &Word, directive: &str) {
        self.note(at, &format!("`{directive}` is not modelled"));
    }

    /// The name and text of each file that an `include` names. One that is missing is noted, as a
    /// configuration is often copied without the rest of its folder.
    fn include(&mut self, pattern: &Word, depth: usize) -> Outcome<Vec<(Rc<str>, String)>> {
        let (folder, mut files) = (self.folder.clone(), Vec::new());
        let names = match self.bundled.is_empty() {
            true => wildcard::expand(&folder, &pattern.text)
                .unwrap_or_else(|_| vec![pattern.text.clone()]),
            false => {
                let whole = folder.join(&pattern.text).to_string_lossy().into_owned();
                let paths = self.bundled.iter().map(|file| file.0.to_string());
                paths.filter(|path| wildcard::matches_path(&whole, path)).collect()
            }
        };
        for name in names {
            self.includes += 1;
            if depth >= DEEPEST_INCLUDE || self.includes > MOST_INCLUDES {
                return Err(
                    pattern.error("there are too many includes; does a file include itself?")
                );
            }
            if let Some(file) = self.bundled.iter().find(|file| *file.0 == name) {
                files.push(file.clone());
                continue;
            }
            let path = folder.join(&name);
            match path.is_file().then(|| read_text(&path)) {
                Some(Ok(text)) => files.push((path.to_string_lossy().into(), text)),
                Some(Err(cause)) => self.note(pattern, &format!("{name} is left out: {cause}")),
                None if name.ends_with("mime.types") => {}
                None => self.note(pattern, &format!("{name} is left out: there is no such file")),
            }
        }
        Ok(files)
    }
}

fn spelled(words: &[Word]) -> String {
    words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ")
}
