//! `tilescope completions`

use std::io::Write;
use std::process::ExitCode;

/// Print the completions for a shell
#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read them
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut command: clap::Command) -> anyhow::Result<ExitCode> {
    // The generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "tilescope", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
