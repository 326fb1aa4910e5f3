//! An nginx.conf, or a part of one. `fastcgi_`, `uwsgi_` and `scgi_` caches work as `proxy_` does.

use std::path::Path;
use std::rc::Rc;

use super::{BINARY_UNITS, Outcome, Reading, TIME_UNITS, Word, spelled};
use crate::ReplayError;

const MODULES: [&str; 4] = ["proxy_", "fastcgi_", "uwsgi_", "scgi_"];
/// What bears on caching without `cache` in its name.
const OTHERS: [&str; 4] = ["ignore_headers", "buffering", "store", "slice"];
const DEEPEST_BLOCK: usize = 100;

struct Directive {
    /// Its name and arguments.
    words: Vec<Word>,
    block: usize,
}

/// Every directive, and for each block the one around it. Block 0 is the whole file.
struct Tree {
    directives: Vec<Directive>,
    parents: Vec<usize>,
    /// The blocks of `location /`.
    roots: Vec<usize>,
}

impl Directive {
    /// Its module's prefix, and the rest of its name.
    fn name(&self) -> (&str, &str) {
        let name = &self.words[0].text;
        let module = MODULES.into_iter().find(|module| name.starts_with(module));
        name.split_at(module.map_or(0, str::len))
    }

    fn has(&self, argument: &str) -> bool {
        self.words[1..].iter().any(|word| word.text == argument)
    }

    /// Of a `cache_path`: the name and the size in `keys_zone`.
    fn zone(&self) -> Option<(&str, Word)> {
        self.words.iter().find_map(|word| {
            let (name, size) = word.text.strip_prefix("keys_zone=")?.split_once(':')?;
            Some((name, word.with(size)))
        })
    }
}

impl Tree {
    fn add(
        &mut self,
        text: &str,
        file: &Rc<str>,
        outer: usize,
        depth: usize,
        reading: &mut Reading,
    ) -> Outcome {
        let (mut open, mut words) = (vec![outer], Vec::<Word>::new());
        for (word, is_mark) in tokens(text, file)? {
            let block = open[open.len() - 1];
            match word.text.as_str() {
                _ if !is_mark => words.push(word),
                "{" if open.len() > DEEPEST_BLOCK => {
                    return Err(word.error("the blocks nest too deep"));
                }
                "{" => {
                    self.roots
                        .extend((spelled(&words) == "location /").then_some(self.parents.len()));
                    words.clear();
                    open.push(self.parents.len());
                    self.parents.push(block);
                }
                "}" if open.len() == 1 => return Err(word.error("this } closes no block")),
                // Blocks of Lua hold no directives.
                "}" if words.first().is_some_and(|first| first.text.contains("_cache")) => break,
                "}" => {
                    words.clear();
                    open.pop();
                }
                _ => match std::mem::take(&mut words) {
                    words if words.len() == 2 && words[0].text == "include" => {
                        for (file, text) in reading.include(&words[1], depth)? {
                            self.add(&text, &file, block, depth + 1, reading)?;
                        }
                    }
                    words if words.len() > 1 => self.directives.push(Directive { words, block }),
                    _ => {}
                },
            }
        }
        let end = Word { text: String::new(), file: file.clone(), line: text.lines().count() };
        match words.first() {
            Some(first) => Err(first.error(format!("`{}` does not end with ;", first.text))),
            None if open.len() > 1 => {
                Err(end.error("the file ends inside a block; a } is missing"))
            }
            None => Ok(()),
        }
    }

    /// Those of this name that hold in `block`: its own, or else the nearest outer block's.
    fn in_force(&self, mut block: usize, name: (&str, &str)) -> Vec<&Directive> {
        loop {
            let own = self.directives.iter().filter(|one| one.block == block && one.name() == name);
            let own: Vec<&Directive> = own.collect();
            if !own.is_empty() || block == 0 {
                return own;
            }
            block = self.parents[block];
        }
    }
}

/// Each word, and whether it is one of the marks `;`, `{` and `}`.
fn tokens(text: &str, file: &Rc<str>) -> Outcome<Vec<(Word, bool)>> {
    let (mut tokens, mut line) = (Vec::new(), 1);
    let mut chars = text.trim_start_matches('\u{feff}').chars().peekable();
    while let Some(first) = chars.next() {
        let mut word = Word { text: String::new(), file: file.clone(), line };
        match first {
            '\n' => line += 1,
            '#' => while chars.next_if(|&c| c != '\n').is_some() {},
            ';' | '{' | '}' => tokens.push((word.with(&first.to_string()), true)),
            '"' | '\'' => {
                while let Some(next) = chars.next().filter(|&c| c != first) {
                    let next = if next == '\\' { chars.next().unwrap_or(next) } else { next };
                    line += usize::from(next == '\n');
                    word.text.push(next);
                    if chars.peek().is_none() {
                        return Err(word.error("this quote is never closed"));
                    }
                }
                tokens.push((word, false));
            }
            _ if first.is_whitespace() => {}
            _ => {
                word.text.push(first);
                while let Some(next) = chars.next_if(|&c| {
                    let is_escaped =
                        word.text.ends_with('\\') || (c == '{' && word.text.ends_with('$'));
                    !c.is_whitespace() && (is_escaped || !matches!(c, ';' | '{'))
                }) {
                    word.text.push(next);
                }
                tokens.push((word, false));
            }
        }
    }
    Ok(tokens)
}

/// The files in the output of `nginx -T`, from the main one; none in any other text.
fn bundled_files(text: &str) -> Vec<(Rc<str>, String)> {
    let mut files: Vec<(Rc<str>, String)> = Vec::new();
    for line in text.lines() {
        let path = line
            .trim()
            .strip_prefix("# configuration file ")
            .and_then(|rest| rest.strip_suffix(':'));
        match (path, files.last_mut()) {
            (Some(path), _) => files.push((path.into(), String::new())),
            (None, Some((_, text))) => text.extend([line, "\n"]),
            (None, None) if line.contains([';', '{']) => break,
            (None, None) => {}
        }
    }
    // An excerpt may lack the main file, which alone leads to the others.
    if !files.first().is_some_and(|main| main.1.contains("include")) {
        files.clear();
    }
    files
}

pub(super) fn read(text: &str, file: &Rc<str>, reading: &mut Reading) -> Outcome {
    let mut tree = Tree { directives: Vec::new(), parents: vec![0], roots: Vec::new() };
    reading.bundled = bundled_files(text);
    match reading.bundled.first().cloned() {
        Some((main, text)) => {
            reading.folder = Path::new(&*main).with_file_name("");
            tree.add(&text, &main, 0, 0, reading)?;
        }
        None => tree.add(text, file, 0, 0, reading)?,
    }
    // Only these are ever looked up, and a large site has many others.
    tree.directives.retain(|one| match one.name() {
        ("", name) => name == "slice",
        (_, name) => name.contains("cache") || OTHERS.contains(&name),
    });
    let paths: Vec<&Directive> =
        tree.directives.iter().filter(|one| one.name().1 == "cache_path").collect();
    let users = |path: &Directive| {
        let zone = path.zone().map_or("", |zone| zone.0);
        let uses = |one: &&Directive| one.name() == (path.name().0, "cache") && one.has(zone);
        tree.directives.iter().filter(uses).map(|one| one.block).collect::<Vec<usize>>()
    };
    let Some(&path) = paths.iter().find(|path| !users(path).is_empty()).or(paths.first()) else {
        let cause = "it has no proxy_cache_path; give the file that has, or one that includes it";
        return Err(ReplayError::Input { name: file.to_string(), cause: cause.into() });
    };
    read_path(path, reading)?;

    // The settings are those of `location /`, or else of the first block with a validity.
    let (module, zone) = (path.name().0, path.zone().map_or("", |zone| zone.0));
    let is_unused = users(path).is_empty();
    let is_served = |&block: &usize| {
        is_unused || tree.in_force(block, (module, "cache")).iter().any(|one| one.has(zone))
    };
    let validities = tree.directives.iter().filter(|one| one.name() == (module, "cache_valid"));
    let mut blocks: Vec<usize> = users(path)
        .into_iter()
        .chain(validities.map(|one| one.block))
        .chain(tree.roots.iter().copied())
        .filter(is_served)
        .collect();
    blocks.sort_by_key(|&block| {
        (
            tree.in_force(block, (module, "cache_valid")).is_empty(),
            !tree.roots.contains(&block),
            block,
        )
    });
    let in_force = |name| tree.in_force(blocks.first().copied().unwrap_or(0), (module, name));

    let mut modelled = vec![path];
    let covers_200 = |one: &&Directive| one.words.len() == 2 || one.has("200") || one.has("any");
    match in_force("cache_valid").into_iter().find(covers_200) {
        Some(valid) => {
            let time = &valid.words[valid.words.len() - 1];
            reading.set(time, "valid", time.seconds(TIME_UNITS)?)?;
            modelled.push(valid);
        }
        None => reading.note(&path.words[0], &format!(
            "with no {module}cache_valid for status 200, nginx stores only what the origin's headers allow; \
             a response is taken as valid for good"
        )),
    }
    if let Some(uses) = in_force("cache_min_uses").pop() {
        reading.set(&uses.words[1], "min-uses", &uses.words[1].text)?;
        modelled.push(uses);
    }
    let background = in_force("cache_background_update").pop().filter(|one| one.has("on"));
    if let Some((background, stale)) =
        background.zip(in_force("cache_use_stale").pop().filter(|one| one.has("updating")))
    {
        reading.set(&background.words[0], "background-update", true)?;
        modelled.extend([background].into_iter().chain((stale.words.len() == 2).then_some(stale)));
    }
    for one in &tree.directives {
        let text = spelled(&one.words);
        let is_usual = match one.name().1 {
            "cache" => one.has(zone),
            "buffering" => one.has("on"),
            _ => one.has("off"),
        };
        if is_usual || modelled.iter().any(|other| spelled(&other.words) == text) {
            continue;
        }
        match one.name().1 {
            "cache_path" => reading.note(
                &one.words[0],
                &format!(
                    "`{text}` is not modelled: every request is taken to go to the zone {zone}"
                ),
            ),
            _ => reading.not_modelled(&one.words[0], &text),
        }
    }
    Ok(())
}

fn read_path(path: &Directive, reading: &mut Reading) -> Outcome {
    let (_, size) =
        path.zone().ok_or_else(|| path.words[0].error("it has no keys_zone=NAME:SIZE"))?;
    reading.set(&size, "keys-zone", size.bytes(BINARY_UNITS, "10m")?)?;
    for word in &path.words[2..] {
        let (name, value) = word
            .text
            .split_once('=')
            .ok_or_else(|| word.invalid("of the form name=value; is a ; missing?"))?;
        let value = word.with(value);
        match name {
            "max_size" => reading.set_limit(word, value.bytes(BINARY_UNITS, "512m or 10g")?)?,
            "inactive" | "manager_sleep" => reading.set(word, name, value.seconds(TIME_UNITS)?)?,
            "manager_files" => reading.set(word, name, &value.text)?,
            "keys_zone" | "levels" | "use_temp_path" => {}
            _ => reading.not_modelled(word, &word.text),
        }
    }
    Ok(())
}
