//! The flags that say how to read a log, made from their declarations in `hitmiss_ingest`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use hitmiss_ingest::{Flag, Options, Tally, open_trace};
use hitmiss_spec::SpecError;
use hitmiss_trace::Trace;

use crate::output::note;
use crate::progress::with_progress;

/// The flags of `convert`, which every command that reads a trace takes too.
#[derive(Debug, Clone, Default)]
pub struct InputArgs {
    given: Vec<(&'static str, String)>,
}

impl InputArgs {
    /// The flags, checked.
    pub fn options(&self) -> Result<Options, SpecError> {
        self.given
            .iter()
            .try_fold(Options::new(), |options, (name, value)| options.with(name, value))
    }

    /// One trace of `paths`. If they had to be converted, the tally goes to standard error.
    pub fn open(&self, paths: &[PathBuf], memory: Option<u64>) -> anyhow::Result<Trace> {
        Ok(Self::open_with(paths, &self.options()?.within_memory(memory))?.0)
    }

    /// The same with other options, and with the tally.
    pub fn open_with(
        paths: &[PathBuf],
        options: &Options,
    ) -> anyhow::Result<(Trace, Option<Tally>)> {
        let (trace, tally) = with_progress(|progress| open_trace(paths, options, progress))?;
        tally.iter().for_each(note);
        Ok((trace, tally))
    }

    /// The names of the flags that were given.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        self.given.iter().map(|flag| flag.0)
    }
}

fn argument(flag: &Flag) -> Arg {
    let argument = Arg::new(flag.name).long(flag.name).help(flag.help).help_heading("Reading logs");
    match flag.value {
        None => argument.num_args(0).default_missing_value("true").action(ArgAction::Set),
        Some(value) if ["map", "ops"].contains(&flag.name) => {
            argument.value_name(value).action(ArgAction::Append)
        }
        Some(value) => argument.value_name(value).allow_negative_numbers(true),
    }
}

impl Args for InputArgs {
    fn augment_args(command: Command) -> Command {
        command.args(Options::flags().iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for InputArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self::default();
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for flag in Options::flags() {
            // A command may leave a flag out, to use its name for something else.
            let values = matches.try_get_many::<String>(flag.name).ok().flatten();
            self.given.extend(values.into_iter().flatten().map(|value| (flag.name, value.clone())));
        }
        Ok(())
    }
}
