use std::fmt;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use hitmiss_spec::{Declaration, Param, Spec, SpecError};

use crate::admission::{self, Admission};
use crate::shell::Shell;
use crate::{Cache, Entry, Family, Policy, Setup, policies};

/// What a policy reads beyond keys and sizes. Only what some run needs is decoded or computed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// [`Request::time_us`](crate::Request::time_us).
    pub time: bool,
    /// [`Request::next_use`](crate::Request::next_use).
    pub future: bool,
    /// [`Setup::oracle`].
    pub oracle: bool,
}

impl Needs {
    /// Keys and sizes alone.
    pub const NOTHING: Self = Self { time: false, future: false, oracle: false };
    /// The clock.
    pub const TIME: Self = Self { time: true, ..Self::NOTHING };
    /// Each object's next use.
    pub const FUTURE: Self = Self { future: true, ..Self::NOTHING };
    /// The clock and whole-trace rates.
    pub const ORACLE: Self = Self { oracle: true, ..Self::TIME };
}

type Build = dyn Fn(&Spec, &Setup, Option<Box<dyn Admission>>) -> Box<dyn Cache> + Send + Sync;

/// A policy's declaration and constructor, for [`register`].
pub struct Registration {
    declaration: Declaration,
    /// Only a built-in policy has one.
    family: Option<&'static Family>,
    build: Box<Build>,
    needs: fn(&Spec) -> Needs,
    check: fn(&Spec) -> Result<(), SpecError>,
    bytes_per_key: u64,
    bytes_per_resident: u64,
    keeps_history: bool,
    tables: fn(&Spec) -> u64,
}

impl Registration {
    /// `make` is called once for each cache, with the checked parameters.
    pub fn new<P: Policy>(
        declaration: Declaration,
        make: impl Fn(&Spec, &Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        Self {
            declaration,
            family: None,
            build: Box::new(move |spec, setup, filter| {
                Box::new(Shell::new(make(spec, setup), filter, setup))
            }),
            needs: |_| Needs::NOTHING,
            check: |_| Ok(()),
            bytes_per_key: size_of::<Entry<P::State>>() as u64,
            bytes_per_resident: 48,
            keeps_history: false,
            tables: |_| 0,
        }
    }

    /// Says what the policy reads, given its parameters.
    #[must_use]
    pub fn needs(self, needs: fn(&Spec) -> Needs) -> Self {
        Self { needs, ..self }
    }

    /// Adds a check of the parameters taken together.
    #[must_use]
    pub fn check(self, check: fn(&Spec) -> Result<(), SpecError>) -> Self {
        Self { check, ..self }
    }

    /// Adds to the memory estimate the bytes a key of side tables that depend on the parameters.
    pub(crate) fn side_tables(self, tables: fn(&Spec) -> u64) -> Self {
        Self { tables, ..self }
    }

    /// Adds to the memory estimate, which starts as one entry a key and one queue slot a resident.
    #[must_use]
    pub fn extra_memory(mut self, bytes_per_key: u64, bytes_per_resident: u64) -> Self {
        self.keeps_history |= bytes_per_key > 0;
        self.bytes_per_key += bytes_per_key;
        self.bytes_per_resident += bytes_per_resident;
        self
    }
}

static REGISTRY: LazyLock<RwLock<Vec<Arc<Registration>>>> = LazyLock::new(|| {
    let members = |family: &'static Family| {
        family.members.iter().map(|make| Arc::new(Registration { family: Some(family), ..make() }))
    };
    RwLock::new(policies::FAMILIES.iter().flat_map(members).collect())
});

fn registered() -> Vec<Arc<Registration>> {
    REGISTRY.read().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Makes a policy known by name to the whole process. It replaces an earlier one of that name,
/// unless that one is built in.
pub fn register(registration: Registration) -> Result<(), SpecError> {
    let name = registration.declaration.name;
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if name.is_empty() || !name.chars().all(plain) {
        return Err(SpecError::invalid(name, "a name of letters, digits, '-', '_' and '.'"));
    }
    let mut registry = REGISTRY.write().unwrap_or_else(PoisonError::into_inner);
    let same = registry.iter().position(|known| known.declaration.name.eq_ignore_ascii_case(name));
    let reserved = ["all", "pfoo-l"].iter().any(|word| word.eq_ignore_ascii_case(name));
    if reserved || same.is_some_and(|index| registry[index].family.is_some()) {
        return Err(SpecError::new(format!("the policy name '{name}' is taken; choose another")));
    }
    match same {
        Some(index) => registry[index] = Arc::new(registration),
        None => registry.push(Arc::new(registration)),
    }
    Ok(())
}

/// Undoes [`register`]. Specs parsed meanwhile still work, and a built-in policy stays.
pub fn unregister(name: &str) {
    let mut registry = REGISTRY.write().unwrap_or_else(PoisonError::into_inner);
    registry.retain(|known| {
        known.family.is_some() || !known.declaration.name.eq_ignore_ascii_case(name)
    });
}

/// Every policy, built in or registered.
pub fn declarations() -> Vec<Declaration> {
    registered().iter().map(|known| known.declaration).collect()
}

/// The family of the built-in policy that is declared with this name.
pub fn family(name: &str) -> Option<&'static Family> {
    registered().iter().find(|known| known.declaration.name == name)?.family
}

/// The parameters that every policy takes beside its own.
pub fn common_params() -> &'static [Param] {
    admission::PARAMS
}

/// A policy with checked parameters, ready to build caches.
#[derive(Clone)]
pub struct PolicySpec {
    spec: Spec,
    registration: Arc<Registration>,
}

impl PolicySpec {
    /// Parses `name:key=value:...`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let mut registry = registered();
        let known: Vec<Declaration> = registry.iter().map(|known| known.declaration).collect();
        let spec = Spec::parse_with("policy", text, &known, common_params())?;
        registry.retain(|known| known.declaration.name == spec.name());
        Self::checked(spec, registry.swap_remove(0))
    }

    /// A policy that is not registered, and takes no admission filter.
    #[doc(hidden)]
    pub fn unlisted(text: &str, registration: Registration) -> Result<Self, SpecError> {
        let spec = Spec::parse("policy", text, &[registration.declaration])?;
        Self::checked(spec, Arc::new(registration))
    }

    fn checked(spec: Spec, registration: Arc<Registration>) -> Result<Self, SpecError> {
        (registration.check)(&spec).map_err(|e| e.within(&format!("policy {}", spec.name())))?;
        Ok(Self { spec, registration })
    }

    /// The same policy with one parameter changed.
    pub fn with(&self, key: &str, value: &str) -> Result<Self, SpecError> {
        Self::checked(self.spec.with(key, value)?, self.registration.clone())
    }

    /// Its name and parameters.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// What it reads.
    pub fn needs(&self) -> Needs {
        (self.registration.needs)(&self.spec)
    }

    /// An empty cache.
    pub fn build(&self, setup: &Setup) -> Box<dyn Cache> {
        (self.registration.build)(&self.spec, setup, admission::build(&self.spec, setup))
    }

    /// Whether its hashed tables may grow with every key seen, not only with the residents.
    pub fn keeps_history(&self) -> bool {
        self.registration.keeps_history || admission::keeps_history(&self.spec)
    }

    /// An estimate of the bytes that a cache takes with `keys` table slots and this many residents.
    pub fn memory(&self, keys: u64, residents: u64) -> u64 {
        let Registration { bytes_per_key, bytes_per_resident, .. } = *self.registration;
        keys.saturating_mul(bytes_per_key + (self.registration.tables)(&self.spec))
            .saturating_add(residents.saturating_mul(bytes_per_resident))
            .saturating_add(admission::memory(&self.spec, keys, residents))
    }
}

impl fmt::Debug for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PolicySpec({})", self.spec)
    }
}
