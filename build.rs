//! Builds the preloaded library and the driver, for the binary to carry inside it.
//!
//! With `TILESCOPE_LIBRARY_DIR` set, nothing is built, and the binary loads both from there.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const PACKAGES: [&str; 2] = ["tilescope-capture-layer", "tilescope-driver"];
const SOURCES: [&str; 5] = ["capture-layer", "formats", "replayer", "Cargo.toml", "Cargo.lock"];

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=TILESCOPE_LIBRARY_DIR");
    let out_dir = PathBuf::from(variable("OUT_DIR"));
    let is_needed = ["TILESCOPE_LIBRARY_DIR", "CLIPPY_ARGS", "DOCS_RS"]
        .iter()
        .all(|name| env::var_os(name).is_none());
    let built_dir = is_needed.then(|| build_libraries(&out_dir));
    for package in PACKAGES {
        let name = format!("lib{}.so", package.replace('-', "_"));
        match &built_dir {
            Some(built_dir) => fs::copy(built_dir.join(&name), out_dir.join(&name)).map(drop)?,
            None => fs::write(out_dir.join(&name), [])?,
        }
    }
    Ok(())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Returns the directory that holds them.
fn build_libraries(out_dir: &Path) -> PathBuf {
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
    }
    // The outer cargo has locked its own target directory. This one lies beside the directories
    // of the build scripts, so that every set of features shares it.
    let target_dir = out_dir.ancestors().nth(2).unwrap_or(out_dir).join("tilescope-libraries");
    let (target, profile) = (variable("TARGET"), variable("PROFILE"));
    let is_cross = target != variable("HOST");

    let mut cargo = Command::new(variable("CARGO"));
    cargo.arg("build").arg("--target-dir").arg(&target_dir).env_remove("CARGO_BUILD_TARGET");
    cargo.env("CARGO_BUILD_BUILD_DIR", &target_dir);
    cargo.args(PACKAGES.iter().flat_map(|package| ["--package", package]));
    if profile == "release" {
        cargo.arg("--release").env("CARGO_PROFILE_RELEASE_STRIP", "debuginfo");
    }
    if profile != "release" && !is_cross && has_avx2() {
        // A development build stays on this machine, and one SIMD level compiles much sooner.
        cargo.env("TILESCOPE_AVX2_ONLY", "1");
    }
    if is_cross {
        cargo.args(["--target", &target]);
    }
    let status = cargo.stdout(std::io::stderr()).status().expect("cargo runs");
    assert!(status.success(), "the embedded libraries did not build");
    if is_cross { target_dir.join(target).join(profile) } else { target_dir.join(profile) }
}
