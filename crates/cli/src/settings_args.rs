use std::path::PathBuf;

use anyhow::Result;
use hitmiss_replay::{Capacity, ServerConfig, Settings};

use crate::output::note;

/// The flags that say what a replay means and what it may use.
#[derive(clap::Args)]
#[command(next_help_heading = "Replay")]
pub struct SettingsArgs {
    /// Where the caches stand; see `hitmiss list systems` [default: single]
    #[arg(long, value_name = "SYSTEM[:K=V...]")]
    system: Option<String>,
    /// Take the system, its settings and its limit from an nginx.conf or redis.conf, or from the
    /// command line of varnishd or memcached
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    server_config: Option<PathBuf>,
    /// Replay but do not count this much of the start: 50000, 10%, 2h, or until the cache is full
    #[arg(long, value_name = "N|N%|DURATION|full")]
    warmup: Option<String>,
    /// A write stores the new copy, drops the old one, or counts as a read [default: allocate]
    #[arg(long, value_name = "allocate|invalidate|read")]
    on_write: Option<String>,
    /// A read with a new size resizes the entry, keeps its size, or misses [default: resize]
    #[arg(long, value_name = "resize|keep|miss")]
    size_change: Option<String>,
    /// For every random choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// Runs that do not fit together take several passes [default: 90% of what is free]
    #[arg(long, value_name = "SIZE")]
    memory: Option<String>,
}

impl SettingsArgs {
    /// The settings, and the limit that `--server-config` gives. Also limits the process's thread
    /// pool to `--threads`, so call it before opening any input.
    pub fn settings(&self) -> Result<(Settings, Option<Capacity>)> {
        let (settings, config) = self.with_config()?;
        Ok((settings, config.and_then(|config| config.capacity)))
    }

    /// The names of the flags that were given and bear on the counts.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        let given =
            self.of_meaning().into_iter().filter(|flag| flag.1.is_some()).map(|flag| flag.0);
        given.chain(self.server_config.as_ref().map(|_| "server-config"))
    }

    fn of_meaning(&self) -> [(&'static str, &Option<String>); 5] {
        [
            ("system", &self.system),
            ("warmup", &self.warmup),
            ("on-write", &self.on_write),
            ("size-change", &self.size_change),
            ("seed", &self.seed),
        ]
    }

    /// As [`settings`](Self::settings), with all of the configuration.
    pub fn with_config(&self) -> Result<(Settings, Option<ServerConfig>)> {
        let mut settings = Settings::default();
        let of_resources = [("threads", &self.threads), ("memory", &self.memory)];
        for (name, value) in self.of_meaning().into_iter().chain(of_resources) {
            value.iter().try_for_each(|value| settings.set(name, value))?;
        }
        let config = self.server_config.as_ref().map(ServerConfig::read).transpose()?;
        if let Some(config) = &config {
            config.apply(&mut settings)?;
            config.notes.iter().for_each(|text| note(format!("note: {text}")));
        }
        if let Some(threads) = settings.threads {
            // This fails only in a program that has its pool already, which then stands.
            _ = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build_global();
        }
        settings.memory.inspect(|_| hitmiss_policy::keep_no_spare_memory());
        Ok((settings, config))
    }
}
