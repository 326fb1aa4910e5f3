//! The subcommands: one file each, with its `Args` and its `run`, and one line here.

mod completions;
mod convert;
mod export;
mod generate;
mod list;
mod replay;
mod tune;
mod run;

macro_rules! commands {
    ($($variant:ident $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($variant(Box<$module::Args>),)*
        }

        impl Command {
            pub fn run(self) -> anyhow::Result<()> {
                match self {
                    $(Self::$variant(args) => $module::run(*args),)*
                }
            }
        }
    };
}

// In the order that `hitmiss --help` shows them.
commands! {
    Replay replay,
    // Traces.
    Convert convert,
    Export export,
    Generate generate,

    // Analysis.

    // Studies.
    Run run,

    // Search.
    Tune tune,

    // Reference.
    List list,
    Completions completions,
}
