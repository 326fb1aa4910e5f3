use std::fmt;

use crate::declaration::Value;
use crate::{Declaration, Kind, Param, SpecError, same_name};

/// A checked `name:key=value` spec, with defaults filled in.
///
/// It displays with every parameter that applies spelled out, and that text parses to an equal spec.
/// The getters panic on a parameter that was not declared with a kind that suits them: that is a
/// fault in the calling code, which no user input can cause.
#[derive(Debug, Clone)]
pub struct Spec {
    name: &'static str,
    settings: Vec<Setting>,
}

#[derive(Debug, Clone)]
struct Setting {
    param: Param,
    value: Value,
    text: String,
    given: bool,
}

/// Splits a list of specs at its commas, except those inside parentheses.
pub fn split_list(text: &str) -> Vec<&str> {
    split_outside_parentheses(text, ',').filter(|item| !item.is_empty()).collect()
}

fn split_outside_parentheses(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0usize;
    let splits = move |c: char| {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == separator && depth == 0
    };
    text.split(splits).map(str::trim)
}

impl Spec {
    /// Parses `text` as one of the `known` things of a sort `what`, such as "model".
    pub fn parse(what: &str, text: &str, known: &[Declaration]) -> Result<Self, SpecError> {
        Self::parse_with(what, text, known, &[])
    }

    /// Like [`parse`](Self::parse), where everything `known` also takes the `common` parameters.
    pub fn parse_with(
        what: &str,
        text: &str,
        known: &[Declaration],
        common: &[Param],
    ) -> Result<Self, SpecError> {
        let mut parts = split_outside_parentheses(text, ':');
        let name = parts.next().unwrap_or_default();
        let exact = known.iter().find(|d| d.name.eq_ignore_ascii_case(name));
        let Some(declared) = exact.or_else(|| known.iter().find(|d| same_name(d.name, name)))
        else {
            return Err(SpecError::unknown(what, name, known.iter().map(|d| d.name)));
        };
        let mut spec = Self { name: declared.name, settings: Vec::new() };
        for &param in declared.params.iter().chain(common) {
            let (value, text) = param.read(param.default).map_err(|e| e.within(param.name))?;
            spec.settings.push(Setting { param, value, text, given: false });
        }
        spec.assign_all(parts).map_err(|e| e.within(&format!("{what} {}", declared.name)))?;
        Ok(spec)
    }

    fn assign_all<'a>(&mut self, parts: impl Iterator<Item = &'a str>) -> Result<(), SpecError> {
        let mut pairs: Vec<(usize, String)> = Vec::new();
        for part in parts {
            match (part.split_once('='), pairs.last_mut()) {
                (Some((key, value)), _) => {
                    pairs.push((self.find(key.trim())?, value.trim().into()))
                }
                // Text, such as a path, may hold colons.
                (None, Some((index, value))) if self.settings[*index].param.kind == Kind::Text => {
                    value.extend([":", part]);
                }
                (None, _) => return Err(SpecError::invalid(part, "of the form key=value")),
            }
        }
        for (index, value) in pairs {
            if self.settings[index].given {
                let name = self.settings[index].param.name;
                return Err(SpecError::new(format!("'{name}' is given twice")));
            }
            self.assign(index, &value)?;
        }
        self.check_conditions()
    }

    fn find(&self, key: &str) -> Result<usize, SpecError> {
        let plain = |name: &str| name.to_ascii_lowercase().replace('_', "-");
        let names = self.settings.iter().map(|s| s.param.name);
        let index = names.clone().position(|name| plain(name) == plain(key));
        index.ok_or_else(|| SpecError::unknown("parameter", key, names))
    }

    fn assign(&mut self, index: usize, text: &str) -> Result<(), SpecError> {
        let setting = &mut self.settings[index];
        (setting.value, setting.text) =
            setting.param.read(text).map_err(|e| e.within(setting.param.name))?;
        setting.given = true;
        Ok(())
    }

    fn check_conditions(&self) -> Result<(), SpecError> {
        for Setting { param, .. } in self.settings.iter().filter(|s| s.given) {
            if let Some((other, values)) = param.only_with.filter(|_| !self.applies(param)) {
                let (name, values) = (param.name, values.join(" or "));
                return Err(SpecError::new(format!("'{name}' applies only with {other}={values}")));
            }
        }
        Ok(())
    }

    fn applies(&self, param: &Param) -> bool {
        param.only_with.is_none_or(|(other, values)| values.contains(&self.text(other)))
    }

    /// The same spec with one parameter changed.
    pub fn with(&self, key: &str, value: &str) -> Result<Self, SpecError> {
        let mut changed = self.clone();
        let outcome = self.find(key).and_then(|index| changed.assign(index, value));
        outcome.and_then(|()| changed.check_conditions()).map_err(|e| e.within(self.name))?;
        Ok(changed)
    }

    /// The declared name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The parameters that apply.
    pub fn params(&self) -> impl Iterator<Item = &Param> {
        self.settings.iter().map(|s| &s.param).filter(|param| self.applies(param))
    }

    /// The shortest spelling: the name, and the parameters that differ from their defaults.
    pub fn short(&self) -> String {
        self.spell(|setting| !setting.is_default())
    }

    fn spell(&self, shows: impl Fn(&Setting) -> bool) -> String {
        let shown = self.settings.iter().filter(|s| self.applies(&s.param) && shows(s));
        shown.fold(self.name.to_owned(), |text, s| format!("{text}:{}={}", s.param.name, s.text))
    }

    fn setting(&self, key: &str) -> &Setting {
        let setting = self.settings.iter().find(|s| s.param.name == key);
        setting.unwrap_or_else(|| panic!("{} declares no parameter {key}", self.name))
    }

    /// Whether the user gave this parameter.
    pub fn is_given(&self, key: &str) -> bool {
        self.setting(key).given
    }

    /// Any parameter as text. Check this first where a parameter also takes words.
    pub fn text(&self, key: &str) -> &str {
        &self.setting(key).text
    }

    /// A count, or a size in bytes.
    pub fn whole(&self, key: &str) -> u64 {
        match self.setting(key).value {
            Value::Whole(n) => n,
            _ => panic!("{}: {key} is not a whole number", self.name),
        }
    }

    /// A number, a count, a size in bytes, or a duration in seconds.
    pub fn number(&self, key: &str) -> f64 {
        match self.setting(key).value {
            Value::Number(x) => x,
            _ => self.whole(key) as f64,
        }
    }

    /// A flag.
    pub fn flag(&self, key: &str) -> bool {
        match self.setting(key).value {
            Value::Flag(flag) => flag,
            _ => panic!("{}: {key} is not a flag", self.name),
        }
    }
}

impl Setting {
    fn is_default(&self) -> bool {
        self.param.read(self.param.default).is_ok_and(|(_, text)| text == self.text)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(|setting| !(setting.param.quiet && setting.is_default())))
    }
}

impl PartialEq for Spec {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KNOWN: &[Declaration] = &[Declaration::new(
        "demo",
        "",
        &[
            Param::new("sample", Kind::Count(1, 100), "64", "").or_words(&["all"]),
            Param::new("mode", Kind::Choice(&["plain", "aged"]), "plain", ""),
            Param::new("half-life", Kind::Duration, "1m", "").only_with("mode", &["aged"]),
            Param::new("file", Kind::Text, "", "").quiet(),
        ],
    )];

    fn parse(text: &str) -> Result<Spec, String> {
        Spec::parse("policy", text, KNOWN).map_err(|e| e.to_string())
    }

    #[test]
    fn spelled_out_specs_parse_back() {
        assert_eq!(parse("DEMO").unwrap().to_string(), "demo:sample=64:mode=plain");
        let spec = parse("demo:half_life=2m:mode=aged:sample=all:file=C:/a(1,2)").unwrap();
        assert_eq!(spec.to_string(), "demo:sample=all:mode=aged:half-life=120s:file=C:/a(1,2)");
        assert_eq!(parse(&spec.to_string()).unwrap(), spec);
        assert_eq!(parse("demo:sample=64:mode=aged").unwrap().short(), "demo:mode=aged");
    }

    #[test]
    fn mistakes_are_named() {
        for (text, complaint) in [
            ("dmeo", "did you mean 'demo'"),
            ("demo:sampel=1", "did you mean 'sample'"),
            ("demo:mode=age", "did you mean 'aged'"),
            ("demo:sample=0", "from 1 to 100, or all"),
            ("demo:sample", "key=value"),
            ("demo:sample=1:sample=2", "twice"),
            ("demo:half-life=1", "only with mode=aged"),
        ] {
            assert!(parse(text).unwrap_err().contains(complaint), "{text}");
        }
    }

    #[test]
    fn commas_in_parentheses_do_not_split() {
        assert_eq!(split_list("a:x=f(1,2), b,"), ["a:x=f(1,2)", "b"]);
    }
}
