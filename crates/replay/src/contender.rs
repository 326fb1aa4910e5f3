use hitmiss_policy::{Key, Needs, Policy, PolicySpec, Registration, Request, Store};
use hitmiss_spec::{Declaration, Spec, SpecError, split_list};

use crate::{SystemSpec, aliases, bound};

/// What stands for `native` where a policy is expected. A server evicts by itself instead.
struct Native;

impl Policy for Native {
    type State = ();

    fn insert(&mut self, _: &mut Store<()>, _: &Request) {}

    fn victim(&mut self, _: &mut Store<()>, _: &Request) -> Option<Key> {
        None
    }

    fn remove(&mut self, _: &mut Store<()>, _: Key) {}
}

/// A policy that a program registers by that name has at least the parameter `admit`.
pub(crate) fn is_native(policy: &PolicySpec) -> bool {
    policy.spec().name() == Contender::NATIVE.name && policy.spec().params().next().is_none()
}

/// What `-p` names: a policy, `native`, or the bound `pfoo-l`.
#[derive(Debug, Clone)]
pub struct Contender(pub(crate) Entrant);

#[derive(Debug, Clone)]
pub(crate) enum Entrant {
    Policy(PolicySpec),
    /// One that came from `all` is left out where the bound does not apply.
    Bound {
        spec: Spec,
        optional: bool,
    },
}

impl Contender {
    /// The policies that a replay tries when none are given.
    pub const DEFAULTS: &str = "fifo,lru,clock,sieve,s3fifo,arc,wtinylfu,lfu,gdsf,belady";

    /// The eviction of the real server that the system models.
    pub const NATIVE: Declaration = Declaration::new(
        "native",
        "the server's own eviction, and the default, under nginx, varnish, redis and memcached",
        &[],
    );

    /// Everything that can be named, [`NATIVE`](Self::NATIVE) aside.
    pub fn declarations() -> Vec<Declaration> {
        let mut all = hitmiss_policy::declarations();
        all.push(bound::DECLARATION);
        all
    }

    /// Parses `name:key=value:...`. The name may be spelled as papers do: `S3-FIFO`, `LRU-2`, `OPT`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let common = hitmiss_policy::common_params();
        let known = [Self::declarations(), vec![Self::NATIVE]].concat();
        let text = &*aliases::resolved(text, &known);
        let named = Spec::parse_with("policy", text, &known, common)?;
        if known.iter().position(|one| one.name == named.name()) == Some(known.len() - 1) {
            return PolicySpec::unlisted(text, Registration::new(Self::NATIVE, |_, _| Native))
                .map(Self::from);
        }
        if named.name() != bound::DECLARATION.name {
            return PolicySpec::parse(text).map(Self::from);
        }
        let spec = Spec::parse("policy", text, &[bound::DECLARATION])?;
        Ok(Self(Entrant::Bound { spec, optional: false }))
    }

    /// Parses specs separated by commas; `all` stands for every name.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, SpecError> {
        let mut list = Vec::new();
        for item in split_list(text) {
            if !item.eq_ignore_ascii_case("all") {
                list.push(Self::parse(item)?);
                continue;
            }
            for declared in Self::declarations() {
                let mut contender = Self::parse(declared.name)?;
                if let Entrant::Bound { optional, .. } = &mut contender.0 {
                    *optional = true;
                }
                list.push(contender);
            }
        }
        if list.is_empty() {
            return Err(SpecError::invalid(text, "a list of policies such as lru,sieve"));
        }
        Ok(list)
    }

    /// What a list means under `system`. An empty one is `native` on a real server and `defaults`
    /// elsewhere; on a real server, `all` has `native` in place of the bound.
    pub fn under(
        system: &SystemSpec,
        mut list: Vec<Self>,
        defaults: &str,
    ) -> Result<Vec<Self>, SpecError> {
        let is_from_all = |one: &Self| matches!(one.0, Entrant::Bound { optional: true, .. });
        if !system.is_server() {
            return if list.is_empty() { Self::parse_list(defaults) } else { Ok(list) };
        }
        let has_native = list.iter().any(|one| one.policy().is_some_and(is_native));
        if !has_native && (list.is_empty() || list.iter().any(is_from_all)) {
            list.insert(0, Self::parse(Self::NATIVE.name)?);
        }
        list.retain(|one| !is_from_all(one));
        Ok(list)
    }

    /// Its name and parameters.
    pub fn spec(&self) -> &Spec {
        match &self.0 {
            Entrant::Policy(policy) => policy.spec(),
            Entrant::Bound { spec, .. } => spec,
        }
    }

    /// The policy, unless this is the bound.
    pub fn policy(&self) -> Option<&PolicySpec> {
        match &self.0 {
            Entrant::Policy(policy) => Some(policy),
            Entrant::Bound { .. } => None,
        }
    }

    /// Whether it looks ahead in the trace, so that no real cache could run it.
    pub fn is_offline(&self) -> bool {
        self.policy().map(PolicySpec::needs).is_none_or(|needs: Needs| needs.future || needs.oracle)
    }
}

impl From<PolicySpec> for Contender {
    fn from(policy: PolicySpec) -> Self {
        Self(Entrant::Policy(policy))
    }
}
