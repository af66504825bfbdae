//! All the memory that a replay needs is recorded, and no other is touched.

use crate::support::calls;
use crate::{App, verify};

fn check_replays(cases: &[&str]) {
    let app = App::new(include_str!("apps/data.c"));
    cases.iter().for_each(|case| app.check_replay(case));
}

#[test]
fn client_arrays() {
    check_replays(&["indices-in-buffer", "vertices-in-buffer", "restart", "instances"]);
}

#[test]
fn client_arrays_of_the_fixed_function_pipeline() {
    App::with_flags(include_str!("apps/fixed_function.c"), &["-lEGL", "-lGLESv1_CM"])
        .check_replay("");
}

#[test]
fn pixel_transfers() {
    check_replays(&["unpack", "pixel-buffers", "image"]);
}

#[test]
fn mapped_buffers() {
    check_replays(&["mapped", "flushed", "coherent"]);
}

#[test]
fn programs() {
    check_replays(&["locations", "binaries"]);
}

#[test]
fn uniform_blocks_keep_the_drivers_layout_also_in_mid_run() {
    let app = App::new(include_str!("apps/data.c"));
    app.check_replay("block-layout");
    app.capture(&["--snapshots", "1", "--frames", "1..2"], "block-layout").expect_status(0);
    verify(&app.trace);
}

#[test]
fn targets_of_16_bits_hold_what_mesas_do() {
    App::new(include_str!("apps/few_bits.c")).check_replay("");
}

#[test]
fn surfaces_of_every_config_hold_what_mesas_do() {
    let app = App::new(include_str!("apps/configs.c"));
    for red_alpha_samples in ["5 0 0", "8 0 0", "10 0 0", "10 2 0", "8 8 4"] {
        app.check_replay(red_alpha_samples);
    }
}

#[test]
fn only_the_vertices_that_are_drawn_are_stored() {
    let app = App::new(include_str!("apps/data.c"));
    app.capture(&[], "restart").expect_status(0);
    let calls = calls(&app.trace);
    let ranges = calls.iter().flat_map(|call| call.view().client_memory());
    assert_eq!(ranges.map(|(_, data)| data.len()).collect::<Vec<_>>(), [4 * 8]);
}

#[test]
fn calls_that_the_driver_rejects_do_the_app_no_harm() {
    App::new(include_str!("apps/data.c"))
        .capture(&["--snapshots", "1"], "rejected")
        .expect_status(0);
}
