//! The subcommands: one file each, with its `Args` and its `run`, and one line here.

mod best_renditions;
mod compare;
mod completions;
mod convert;
mod curve;
mod export;
mod generate;
mod list;
mod profile;
mod replay;
mod report;
mod run;
mod tune;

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
    Profile profile,
    Curve curve,
    Compare compare,
    Report report,

    // Studies.
    Run run,

    // Search.
    Tune tune,
    BestRenditions best_renditions,

    // Reference.
    List list,
    Completions completions,
}
