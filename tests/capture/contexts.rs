//! Threads, contexts, windows, and what the app is told of its device.

use std::collections::BTreeMap;

use tilescope_formats::{Function, OwnedRecord, Reader};

use crate::support::{Xvfb, calls, records, run};
use crate::{App, frame_count, verify};

const SOURCE: &str = include_str!("apps/contexts.c");

#[test]
fn helper_contexts_and_fallbacks_replay() {
    let app = App::new(SOURCE);
    ["helper", "surfaceless", "fallback"].iter().for_each(|case| app.check_replay(case));
}

#[test]
fn each_thread_keeps_its_order_and_its_context() {
    let app = App::new(SOURCE);
    app.capture(&[], "threads").expect_status(0);
    let mut values = BTreeMap::<_, Vec<u64>>::new();
    for call in calls(&app.trace).iter().filter(|call| call.function == Function::glClearStencil) {
        values.entry((call.thread, call.context)).or_default().push(call.args[0]);
    }
    assert_eq!(values.len(), 4);
    assert!(values.values().all(|own| own.iter().copied().eq(0..20000)));
}

#[test]
fn a_window_has_its_real_size_through_a_resize() {
    let app = App::with_flags(include_str!("apps/window.c"), &["-lEGL", "-lGLESv2", "-lX11"]);
    run(Xvfb::start().host(&mut app.command(&["--snapshots", "1"], ""))).expect_status(0);
    let size = |record| match record {
        OwnedRecord::Surface(surface) => Some((surface.width_px, surface.height_px)),
        _ => None,
    };
    let sizes: Vec<_> = records(&app.trace).into_iter().filter_map(size).collect();
    assert_eq!((sizes, frame_count(&app.trace)), (vec![(64, 48), (100, 30), (120, 90)], 4));
    verify(&app.trace);
}

#[test]
fn a_device_narrows_what_the_real_driver_tells() {
    let app = App::new(SOURCE);
    let outcome = app.capture(&["--device", "sgx535"], "device").expect_status(0);
    let told = outcome.expect_stderr("asked for OpenGL ES 3.0, which the device lacks").stdout;
    let [version, size, extensions, es3] = told.lines().collect::<Vec<_>>()[..] else {
        panic!("{told}")
    };
    assert!(version.starts_with("OpenGL ES 2.0 "), "{version}");
    assert_eq!((size, es3), ("2048", "no 3.0"));
    // Only the driver has the second, and only the device the third.
    let has = ["OES_mapbuffer", "EXT_draw_buffers", "pvrtc"].map(|name| extensions.contains(name));
    assert_eq!(has, [true, false, false]);
    assert_eq!(Reader::open(&app.trace).unwrap().metadata().device.as_deref(), Some("sgx535"));
}

#[test]
fn without_a_working_egl_the_built_in_driver_steps_in() {
    let app = App::new(SOURCE);
    let mut command = app.command(&["--snapshots", "1"], "helper");
    command.env("__EGL_VENDOR_LIBRARY_FILENAMES", app.scratch.path("none.json"));
    run(&mut command).expect_status(0).expect_stderr("runs on the built-in driver");
    let renderer = Reader::open(&app.trace).unwrap().metadata().renderer.clone();
    assert_eq!(renderer.as_deref(), Some("tilescope simulator"));
    verify(&app.trace);
}
