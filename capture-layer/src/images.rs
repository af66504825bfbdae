//! Records the content of textures that are EGL images, as synthetic uploads.
//!
//! Anything may write to an image: a decoder, a camera, another context. So its pixels are read
//! again at the first draw after any call that such a write could have come with.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tilescope_formats::Function::*;
use tilescope_formats::{Call, Slot, gl};

use crate::context::Context;
use crate::readback::{self, Override};
use crate::thread::Thread;
use crate::{lock, real, sink};

/// The sizes that the app gave when it made its images.
static SIZES: Mutex<BTreeMap<u64, (u32, u32)>> = Mutex::new(BTreeMap::new());
static TEXTURES: Mutex<Vec<ImageTexture>> = Mutex::new(Vec::new());
static HAS_TEXTURES: AtomicBool = AtomicBool::new(false);
static IS_STALE: AtomicBool = AtomicBool::new(false);

struct ImageTexture {
    share_group: u64,
    name: u32,
    target: u32,
    size_px: (u32, u32),
    recorded_hash: Option<u64>,
}

pub fn note_size(image: u64, size_px: Option<(u32, u32)>) {
    match size_px {
        Some(size_px) => lock(&SIZES).insert(image, size_px),
        None => lock(&SIZES).remove(&image),
    };
}

#[inline]
pub fn mark_stale() {
    if HAS_TEXTURES.load(Relaxed) {
        IS_STALE.store(true, Relaxed);
    }
}

#[inline]
pub fn note_call(context: &Context, call: &Call) {
    mark_stale();
    let is_respecified = matches!(call.function, glTexImage2D | glCompressedTexImage2D)
        && (call.u32(0), call.u32(1)) == (gl::TEXTURE_2D, 0);
    if is_respecified && HAS_TEXTURES.load(Relaxed) {
        forget(context, real::integer(gl::TEXTURE_BINDING_2D));
    }
}

pub fn forget(context: &Context, name: u32) {
    lock(&TEXTURES)
        .retain(|texture| (texture.share_group, texture.name) != (context.share_group, name));
}

fn binding_of(target: u32) -> u32 {
    if target == gl::TEXTURE_2D { gl::TEXTURE_BINDING_2D } else { gl::TEXTURE_BINDING_EXTERNAL_OES }
}

/// The texture bound to `target` has become `image`.
pub fn adopt(thread: &Thread, context: &Context, target: u32, image: u64) {
    let measure = || {
        let side =
            |name: u32| real::get(glGetTexLevelParameteriv, &[target.into(), 0, name.into()]);
        let can_ask = context.features().version >= (3, 1);
        let ask = || (side(gl::TEXTURE_WIDTH), side(gl::TEXTURE_HEIGHT));
        can_ask.then(|| context.quietly(ask)).flatten()
    };
    let name = context.quietly(|| real::integer(binding_of(target))).unwrap_or(0);
    let size_px = lock(&SIZES).get(&image).copied().or_else(measure);
    let Some(size_px) = size_px.or_else(|| size_through_alias(context, image)) else {
        return sink::warn("an EGL image is missing: the driver does not tell its size");
    };
    forget(context, name);
    let share_group = context.share_group;
    let mut texture = ImageTexture { share_group, name, target, size_px, recorded_hash: None };
    texture.record(thread, context);
    lock(&TEXTURES).push(texture);
    HAS_TEXTURES.store(true, Relaxed);
}

/// A renderbuffer tells its size in every version.
fn size_through_alias(context: &Context, image: u64) -> Option<(u32, u32)> {
    let name = real::get(context.pick(glGenRenderbuffers, glGenRenderbuffersOES), &[1]);
    let size_px = context.quietly(|| {
        let bind = context.pick(glBindRenderbuffer, glBindRenderbufferOES);
        let _bound = Override::new(bind, gl::RENDERBUFFER, gl::RENDERBUFFER_BINDING, name);
        real::run(glEGLImageTargetRenderbufferStorageOES, &[gl::RENDERBUFFER.into(), image]);
        let get = context.pick(glGetRenderbufferParameteriv, glGetRenderbufferParameterivOES);
        let side = |name: u32| real::get(get, &[gl::RENDERBUFFER.into(), name.into()]);
        (side(gl::RENDERBUFFER_WIDTH), side(gl::RENDERBUFFER_HEIGHT))
    });
    real::delete(context.pick(glDeleteRenderbuffers, glDeleteRenderbuffersOES), name);
    size_px
}

/// Before a draw.
#[inline]
pub fn refresh(thread: &Thread, context: &Context) {
    if IS_STALE.load(Relaxed) && IS_STALE.swap(false, Relaxed) {
        let mut textures = lock(&TEXTURES);
        let own = textures.iter_mut().filter(|texture| texture.share_group == context.share_group);
        own.for_each(|texture| texture.record(thread, context));
    }
}

impl ImageTexture {
    fn record(&mut self, thread: &Thread, context: &Context) {
        let Some(pixels) = self.read(context) else {
            return sink::warn("an EGL image is missing: the driver cannot read its format");
        };
        let mut hasher = DefaultHasher::new();
        hasher.write(&pixels);
        if self.recorded_hash.replace(hasher.finish()) == Some(hasher.finish()) {
            return;
        }
        let bind = |name: u32| {
            let args = [self.target.into(), name.into()];
            sink::send(&thread.synthetic_call(glBindTexture, &args), &[]);
        };
        let (width, height) = self.size_px;
        let args = [self.target, 0, gl::RGBA, width, height, 0, gl::RGBA, gl::UNSIGNED_BYTE, 1];
        bind(self.name);
        sink::send(
            &thread.synthetic_call(glTexImage2D, &args.map(u64::from)),
            &[(Slot::Param(8), &pixels)],
        );
        bind(real::integer(binding_of(self.target)));
    }

    fn read(&self, context: &Context) -> Option<Vec<u8>> {
        let framebuffer = real::get(context.pick(glGenFramebuffers, glGenFramebuffersOES), &[1]);
        let attached = context.quietly(|| {
            let _bound = readback::bind_for_reading(context, framebuffer);
            let target = readback::read_target(context);
            let args = [target, gl::COLOR_ATTACHMENT0, self.target, self.name, 0];
            real::run(
                context.pick(glFramebufferTexture2D, glFramebufferTexture2DOES),
                &args.map(u64::from),
            );
        });
        let (width, height) = self.size_px;
        let pixels =
            attached.and_then(|()| readback::read_framebuffer(context, framebuffer, width, height));
        real::delete(context.pick(glDeleteFramebuffers, glDeleteFramebuffersOES), framebuffer);
        pixels
    }
}
