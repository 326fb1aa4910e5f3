use hitmiss_policy::{Needs, PolicySpec};
use hitmiss_spec::{Declaration, Spec, SpecError, split_list};

use crate::bound;

/// What `-p` names: a policy, or the bound `pfoo-l`.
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

    /// Everything that can be named.
    pub fn declarations() -> Vec<Declaration> {
        let mut all = hitmiss_policy::declarations();
        all.push(bound::DECLARATION);
        all
    }

    /// Parses `name:key=value:...`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let common = hitmiss_policy::common_params();
        let named = Spec::parse_with("policy", text, &Self::declarations(), common)?;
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
