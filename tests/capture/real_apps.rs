//! Short runs of real apps replay to the pictures that Mesa drew.

use std::path::PathBuf;

use crate::support::{Scratch, Xvfb, capture_command, run, run_on};
use crate::{check_same_frames, counters, frame_count, verify};

const SDL_TESTS: &str = "/usr/libexec/installed-tests/SDL2";

const USE_GLES: [(&str, &str); 10] = [
    ("SDL_VIDEO_X11_FORCE_EGL", "1"),
    ("SDL_AUDIODRIVER", "dummy"),
    ("ALSOFT_DRIVERS", "null"),
    ("LOVE_GRAPHICS_USE_OPENGLES", "1"),
    ("GST_GL_API", "gles2"),
    ("GST_GL_PLATFORM", "egl"),
    ("GST_GL_WINDOW", "x11"),
    ("GDK_DEBUG", "gl-gles,gl-egl"),
    ("GSK_RENDERER", "gl"),
    ("GTK_A11Y", "none"),
];

struct Desktop {
    server: Xvfb,
    scratch: Scratch,
}

impl Desktop {
    fn new() -> Desktop {
        Desktop { server: Xvfb::start(), scratch: Scratch::new() }
    }

    fn capture(&self, name: &str, options: &[&str], app: &[&str]) -> PathBuf {
        let trace = self.scratch.path(name);
        let mut command = capture_command(&trace, options, app[0]);
        command.args(&app[1..]).envs(USE_GLES).current_dir(SDL_TESTS);
        command.env("HOME", self.scratch.path("")).env("XDG_DATA_HOME", self.scratch.path(""));
        run(self.server.host(&mut command)).expect_status(0);
        trace
    }

    /// The clock is fixed, or a slow machine would meet other frames than a fast one.
    fn capture_frames(&self, name: &str, frames: &str, app: &[&str]) -> PathBuf {
        let options = ["--frames", frames, "--exit", "--snapshots", "1", "--fixed-fps", "60"];
        self.capture(name, &options, app)
    }
}

/// Debian's package adds the architecture to the name.
fn es2gears() -> String {
    let name = format!("/usr/bin/es2gears_x11.{}-linux-gnu", std::env::consts::ARCH);
    if std::fs::exists(&name).unwrap() { name } else { "es2gears_x11".into() }
}

fn glmark2(scene: &str) -> [&str; 5] {
    ["glmark2-es2", "-s", "800x600", "-b", scene]
}

#[test]
fn apps_that_link_or_load_gl_replay() {
    let desktop = Desktop::new();
    for app in [
        &[es2gears().as_str()][..],
        &["./testsprite2", "--renderer", "opengles2"],
        &glmark2("build:use-vbo=false"),
        &glmark2("buffer:update-method=map"),
        &glmark2("shadow"),
        &["glmark2-es2", "--visual-config", "samples=4", "-s", "400x300", "-b", "jellyfish"],
    ] {
        println!("{app:?}");
        let trace = desktop.capture_frames("trace", "0..3", app);
        assert_eq!(frame_count(&trace), 3);
        verify(&trace);
    }
}

#[test]
fn apps_of_es3_replay() {
    let video = "gst-launch-1.0 videotestsrc num-buffers=4 ! glupload ! glcolorconvert \
                 ! gleffects effect=glow ! glimagesink sync=false";
    let desktop = Desktop::new();
    for (app, frames) in [("love", "0..2"), (video, "0..6"), ("gtk4-widget-factory", "0..2")] {
        println!("{app}");
        let options = ["--frames", frames, "--exit", "--snapshots", "1", "--device", "a7"];
        verify(&desktop.capture("trace", &options, &app.split(' ').collect::<Vec<_>>()));
    }
}

#[test]
fn glmark2s_validation_replays_on_its_readbacks() {
    let app = ["glmark2-es2", "--validate", "-b", "texture", "-b", "pulsar"];
    let desktop = Desktop::new();
    verify(&desktop.capture("trace", &[], &app));
}

#[test]
fn the_middle_of_the_desktop_scene_stands_alone() {
    let (desktop, app) = (Desktop::new(), glmark2("desktop:effect=blur"));
    let whole = desktop.capture_frames("whole", "0..4", &app);
    check_same_frames(&desktop.capture_frames("part", "2..4", &app), &whole, "2..4");
    let trimmed = desktop.scratch.path("trimmed");
    run_on("trim", &whole, &["--frames", "2..4", "-o", trimmed.to_str().unwrap()]).expect_status(0);
    check_same_frames(&trimmed, &whole, "2..4");
}

#[test]
fn two_captures_on_a_fixed_clock_give_the_same_counters() {
    let desktop = Desktop::new();
    for app in [&[es2gears().as_str()][..], &glmark2("pulsar")] {
        let [first, second] = ["first", "second"]
            .map(|name| counters(&desktop.capture_frames(name, "0..6", app), &[]));
        assert_eq!(first, second, "{app:?}");
        assert_ne!(first[1], first[5], "{app:?} stands still");
    }
}
