//! `tilescope manual`, which packagers run

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

/// Write the man pages
#[derive(clap::Args)]
pub struct Args {
    /// Where tilescope.1 and a page for each subcommand go
    folder: PathBuf,
}

pub fn run(args: Args, command: clap::Command) -> anyhow::Result<ExitCode> {
    std::fs::create_dir_all(&args.folder)
        .and_then(|()| clap_mangen::generate_to(command, &args.folder))
        .with_context(|| format!("cannot write to {}", args.folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
