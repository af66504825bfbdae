//! Traces that start in mid-run stand alone, and a fixed clock makes runs alike.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tilescope_formats::Reader;

use crate::support::{run, run_on, tilescope};
use crate::{App, check_same_frames, frame_count, send_signal, start_until_ready, verify};

const PAINTER: &str = include_str!("apps/painter.c");

fn check_capture_and_trim(app: &App, frames: &str) {
    let (whole, trimmed) = (app.scratch.path("whole"), app.scratch.path("trimmed"));
    app.capture(&["--snapshots", "1"], "").expect_status(0);
    fs::rename(&app.trace, &whole).unwrap();
    app.capture(&["--snapshots", "1", "--frames", frames, "--exit"], "").expect_status(0);
    check_same_frames(&app.trace, &whole, frames);
    run_on("trim", &whole, &["--frames", frames, "-o", trimmed.to_str().unwrap()]).expect_status(0);
    check_same_frames(&trimmed, &whole, frames);
}

#[test]
fn a_picture_that_is_built_over_many_frames_carries_over() {
    check_capture_and_trim(&App::new(PAINTER), "7..11");
}

#[test]
fn the_state_of_the_fixed_function_pipeline_carries_over() {
    let app = App::with_flags(include_str!("apps/fixed_function.c"), &["-lEGL", "-lGLESv1_CM"]);
    check_capture_and_trim(&app, "3..6");
}

#[test]
fn a_trimmed_trace_can_be_trimmed_again_in_place() {
    let app = App::new(PAINTER);
    let part = app.scratch.path("part");
    let output = part.to_str().unwrap();
    app.capture(&["--snapshots", "1"], "").expect_status(0);
    run_on("trim", &app.trace, &["--frames", "4..", "-o", output]).expect_status(0);
    run_on("trim", &part, &["--frames", "3..5", "-o", output]).expect_status(0);
    run_on("trim", &part, &["--frames", "9..", "-o", output])
        .expect_status(2)
        .expect_stderr("has 2 frames");
    assert_eq!(Reader::open(&part).unwrap().metadata().first_frame, 7);
    check_same_frames(&part, &app.trace, "7..9");
}

#[test]
fn each_trigger_gives_a_trace_of_its_own() {
    let app = App::new(PAINTER);
    let (mut recorder, pid) =
        start_until_ready(&mut app.command(&["--on-demand", "--snapshots", "1"], "endless"));
    let was_waiting = !app.trace.exists();
    let trigger =
        |pid: u32, count| run(tilescope().args(["trigger", &pid.to_string(), "--count", count]));
    let outcomes = [trigger(pid.cast_unsigned(), "2"), trigger(recorder.id(), "3")];
    send_signal(pid, libc::SIGKILL);
    recorder.wait().unwrap();
    assert!(was_waiting);
    for (outcome, (name, frames)) in
        outcomes.into_iter().zip([("out.tstrace", 2), ("out-2.tstrace", 3)])
    {
        let trace = app.scratch.path(name);
        assert_eq!(Path::new(outcome.expect_status(0).stdout.trim_end()), trace);
        assert_eq!(frame_count(&trace), frames);
        verify(&trace);
    }
    trigger(std::process::id(), "1").expect_status(2).expect_stderr("is not running under");
}

#[test]
fn a_trigger_waits_for_a_capture_that_is_still_starting() {
    let app = App::new(PAINTER);
    let capture = app.command(&["--on-demand"], "endless");
    let mut late = Command::new("sh");
    late.args(["-c", r#"sleep 0.3; exec "$@""#, "sh"]).arg(capture.get_program());
    late.args(capture.get_args()).stdout(Stdio::null());
    late.envs(capture.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let mut recorder = late.env_remove("DISPLAY").spawn().unwrap();
    let outcome = run(tilescope().args(["trigger", &recorder.id().to_string(), "--count", "2"]));
    send_signal(recorder.id().cast_signed(), libc::SIGTERM);
    recorder.wait().unwrap();
    outcome.expect_status(0);
    assert_eq!(frame_count(&app.trace), 2);
}

#[test]
fn a_fixed_clock_advances_by_one_frame_at_each_present_and_lets_a_busy_wait_end() {
    let times = App::new(PAINTER).capture(&["--fixed-fps", "50"], "clock").expect_status(0).stdout;
    assert_eq!(times, (0..12).map(|frame| format!("{} ", frame * 20_000)).collect::<String>());
}
