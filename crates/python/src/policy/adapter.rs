//! A Python object as a [`Policy`].

use std::sync::Arc;

use hitmiss_policy::{Commons, Key, Policy, Rank, Request, Setup, Store};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::Host;

/// A bound method, or none where the class keeps the default, which then costs nothing.
type Method = Option<Py<PyAny>>;

#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
struct Methods {
    observe: Method,
    hit: Method,
    miss: Method,
    admit: Method,
    insert: Method,
    victim: Method,
    evict: Method,
    remove: Method,
    resized: Method,
    score: Method,
}

pub(super) struct Adapter {
    methods: Methods,
    host: Option<Arc<Host>>,
    commons: Arc<Commons>,
    keys: u32,
}

impl Adapter {
    /// `start` makes the instance and returns its methods by name.
    pub fn new(
        setup: &Setup,
        start: impl for<'py> FnOnce(Python<'py>) -> PyResult<Bound<'py, PyAny>>,
    ) -> Self {
        let (host, commons) = (Host::current(), setup.commons.clone());
        let mut adapter = Self { methods: Methods::default(), host, commons, keys: setup.keys };
        adapter.methods = adapter.attempt(|py| start(py)?.extract()).unwrap_or_default();
        adapter
    }

    /// Runs Python code, unless the run has failed or been interrupted. Either is recorded as the
    /// run's fault, so that no counts come of it.
    fn attempt<T>(&self, code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.host.as_ref().is_some_and(|host| host.has_stopped()) {
            self.commons.fail("it was interrupted");
        }
        if self.commons.fault().is_some() {
            return None;
        }
        let fail = |exception: PyErr| {
            self.commons.fail(exception.to_string());
            self.host.as_ref().map(|host| host.raise(exception))
        };
        Python::attach(|py| code(py).map_err(fail).ok())
    }

    fn ask<T>(
        &self,
        method: &Method,
        args: impl for<'py> PyCallArgs<'py>,
        read: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let method = method.as_ref()?;
        self.attempt(|py| read(method.bind(py).call1(args)?))
    }

    fn tell(&self, method: &Method, args: impl for<'py> PyCallArgs<'py>) {
        self.ask(method, args, |_| Ok(()));
    }
}

fn shown(request: &Request) -> (super::Request,) {
    (super::Request(*request),)
}

fn wrong_answer(method: &str, answer: &Bound<'_, PyAny>, expected: &str) -> PyErr {
    PyTypeError::new_err(format!("a policy's {method}() returned {answer:?}, not {expected}"))
}

impl Policy for Adapter {
    type State = ();

    fn observe(&mut self, _: &mut Store<()>, request: &Request) {
        self.tell(&self.methods.observe, shown(request));
    }

    fn hit(&mut self, _: &mut Store<()>, request: &Request) {
        self.tell(&self.methods.hit, shown(request));
    }

    fn miss(&mut self, _: &mut Store<()>, request: &Request) {
        self.tell(&self.methods.miss, shown(request));
    }

    fn admit(&mut self, _: &mut Store<()>, request: &Request) -> bool {
        let answer = self.ask(&self.methods.admit, shown(request), |answer| {
            // A forgotten `return` would otherwise refuse everything.
            if answer.is_none() {
                return Err(wrong_answer("admit", &answer, "True or False"));
            }
            answer.is_truthy()
        });
        answer.unwrap_or(true)
    }

    fn insert(&mut self, _: &mut Store<()>, request: &Request) {
        self.tell(&self.methods.insert, shown(request));
    }

    fn victim(&mut self, store: &mut Store<()>, request: &Request) -> Option<Key> {
        let key: i64 = self.ask(&self.methods.victim, shown(request), |answer| {
            answer.extract().map_err(|_| wrong_answer("victim", &answer, "the key of a resident"))
        })?;
        let known = Key::try_from(key).ok().filter(|&key| key < self.keys);
        if known.is_none() {
            store.fail(format!("it named object {key} as a victim, which is not in the cache"));
        }
        known
    }

    fn evict(&mut self, store: &mut Store<()>, key: Key) {
        match self.methods.evict {
            Some(_) => self.tell(&self.methods.evict, (key,)),
            None => self.remove(store, key),
        }
    }

    fn remove(&mut self, _: &mut Store<()>, key: Key) {
        self.tell(&self.methods.remove, (key,));
    }

    fn resized(&mut self, store: &mut Store<()>, key: Key, _: u64) {
        self.tell(&self.methods.resized, (key, store.size(key)));
    }

    fn rank(&mut self, _: &Store<()>, key: Key, _: &Request) -> Rank {
        let score = self.ask(&self.methods.score, (key,), |answer| {
            let score = answer.extract().ok().filter(|score: &f64| !score.is_nan());
            score.ok_or_else(|| wrong_answer("score", &answer, "a number"))
        });
        score.map_or(Rank::LeastRecent, Rank::Score)
    }
}
