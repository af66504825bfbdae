//! Reads pixels and buffers from the driver, and leaves its state as it was.

use tilescope_formats::Function::*;
use tilescope_formats::{SurfaceInfo, gl, limits};

use crate::context::Context;
use crate::real;

/// What stays in the pixels that lie outside the framebuffer.
const UNREAD: u8 = 0xa5;

/// Sets a piece of state, by a function that takes its name and its value, until dropped.
pub struct Override {
    setter: tilescope_formats::Function,
    args: [u64; 2],
}

impl Override {
    pub fn new(
        setter: tilescope_formats::Function,
        name: u32,
        getter: u32,
        value: u32,
    ) -> Override {
        let args = [name.into(), real::integer(getter).into()];
        real::run(setter, &[name.into(), value.into()]);
        Override { setter, args }
    }
}

impl Drop for Override {
    fn drop(&mut self) {
        real::run(self.setter, &self.args);
    }
}

/// The target that `glReadPixels` reads from.
pub fn read_target(context: &Context) -> u32 {
    if has_read_target(context) { gl::READ_FRAMEBUFFER } else { gl::FRAMEBUFFER }
}

fn has_read_target(context: &Context) -> bool {
    let extensions = &context.features().extensions;
    context.is_es3()
        || extensions.contains("_framebuffer_blit")
        || extensions.contains("GL_APPLE_framebuffer_multisample")
}

pub fn bind_for_reading(context: &Context, framebuffer: u32) -> Option<Override> {
    if context.is_es1() && !context.features().extensions.contains("GL_OES_framebuffer_object") {
        return None;
    }
    let binding = if has_read_target(context) {
        gl::READ_FRAMEBUFFER_BINDING
    } else {
        gl::FRAMEBUFFER_BINDING
    };
    let bind = context.pick(glBindFramebuffer, glBindFramebufferOES);
    Some(Override::new(bind, read_target(context), binding, framebuffer))
}

/// RGBA8, with the bottom row first.
pub fn read_framebuffer(
    context: &Context,
    name: u32,
    width_px: u32,
    height_px: u32,
) -> Option<Vec<u8>> {
    let len_bytes = width_px as usize * height_px as usize * 4;
    let mut pixels = (len_bytes <= limits::BLOB_BYTES).then(|| vec![UNREAD; len_bytes])?;
    let features = context.features();
    context.quietly(|| {
        let store = |name, value| Override::new(glPixelStorei, name, name, value);
        let _framebuffer = bind_for_reading(context, name);
        let _alignment = store(gl::PACK_ALIGNMENT, 4);
        let _rows = features.has_pack_subimage.then(|| {
            [gl::PACK_ROW_LENGTH, gl::PACK_SKIP_PIXELS, gl::PACK_SKIP_ROWS]
                .map(|name| store(name, 0))
        });
        let _buffer = features.has_pixel_buffers.then(|| {
            Override::new(glBindBuffer, gl::PIXEL_PACK_BUFFER, gl::PIXEL_PACK_BUFFER_BINDING, 0)
        });
        let [width, height, format, ty] =
            [width_px, height_px, gl::RGBA, gl::UNSIGNED_BYTE].map(u64::from);
        // SAFETY: with the pack state set above, the pixels fit exactly.
        unsafe {
            real::call(glReadPixels, &[0, 0, width, height, format, ty, pixels.as_mut_ptr() as u64])
        };
    })?;
    Some(pixels)
}

/// Reads a multisampled read surface through a blit. llvmpipe shows the mean of the samples, but its
/// `glReadPixels` gives only the first.
pub fn read_resolved(context: &Context, surface: &SurfaceInfo) -> Option<Vec<u8>> {
    let format = match surface.format.color_bits {
        _ if surface.format.samples < 2 || !context.is_es3() => return None,
        [8, 8, 8, 8] if surface.format.is_srgb => gl::SRGB8_ALPHA8,
        [8, 8, 8, 8] => gl::RGBA8,
        [8, 8, 8, 0] => gl::RGB8,
        [5, 6, 5, 0] => gl::RGB565,
        _ => return None,
    };
    let (width, height) = (surface.width_px, surface.height_px);
    let [framebuffer, storage] =
        [glGenFramebuffers, glGenRenderbuffers].map(|function| real::get::<u32>(function, &[1]));
    let run = |function, args: &[u32]| {
        real::run(function, &args.iter().map(|&arg| arg.into()).collect::<Vec<_>>())
    };
    let resolved = context.quietly(|| {
        let (draw, color) = (gl::DRAW_FRAMEBUFFER, gl::COLOR_BUFFER_BIT);
        let _bound = (
            bind_for_reading(context, 0),
            Override::new(glBindFramebuffer, draw, gl::DRAW_FRAMEBUFFER_BINDING, framebuffer),
            Override::new(glBindRenderbuffer, gl::RENDERBUFFER, gl::RENDERBUFFER_BINDING, storage),
        );
        run(glRenderbufferStorage, &[gl::RENDERBUFFER, format, width, height]);
        run(glFramebufferRenderbuffer, &[draw, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, storage]);
        let is_scissored = run(glIsEnabled, &[gl::SCISSOR_TEST]) != 0;
        run(glDisable, &[gl::SCISSOR_TEST]);
        run(glBlitFramebuffer, &[0, 0, width, height, 0, 0, width, height, color, gl::NEAREST]);
        if is_scissored {
            run(glEnable, &[gl::SCISSOR_TEST]);
        }
    });
    let pixels = resolved.and_then(|()| read_framebuffer(context, framebuffer, width, height));
    real::delete(glDeleteFramebuffers, framebuffer);
    real::delete(glDeleteRenderbuffers, storage);
    pixels
}

/// Whether the framebuffer ended before the last row or the last column of what was read.
pub fn is_clipped(pixels: &[u8], width_px: u32) -> bool {
    let row_bytes = (4 * width_px as usize).max(4);
    let is_unread = |bytes: &[u8]| bytes.iter().all(|&byte| byte == UNREAD);
    pixels.rchunks_exact(row_bytes).next().is_some_and(is_unread)
        || pixels.chunks_exact(row_bytes).all(|row| is_unread(&row[row_bytes - 4..]))
}

/// Passes a range of the bound element buffer to `inspect`.
pub fn with_indices<T>(
    context: &Context,
    offset: u64,
    len_bytes: usize,
    inspect: impl FnOnce(&[u8]) -> T,
) -> Option<T> {
    let target = u64::from(gl::ELEMENT_ARRAY_BUFFER);
    let size_bytes: u32 = real::get(glGetBufferParameteriv, &[target, gl::BUFFER_SIZE.into()]);
    if len_bytes == 0 || offset.checked_add(len_bytes as u64)? > size_bytes.into() {
        return None;
    }
    let range = [target, offset, len_bytes as u64, gl::MAP_READ_BIT.into()];
    let read = || {
        let (address, unmap) = if context.is_es3() {
            (real::run(glMapBufferRange, &range), glUnmapBuffer)
        } else if context.features().extensions.contains("GL_EXT_map_buffer_range") {
            (real::run(glMapBufferRangeEXT, &range), glUnmapBufferOES)
        } else {
            // The only mapping of plain ES 2.0 is for writing, but it does hold the content.
            let start = real::run(glMapBufferOES, &[target, gl::WRITE_ONLY_OES.into()]);
            (if start == 0 { 0 } else { start + offset }, glUnmapBufferOES)
        };
        (address != 0).then(|| {
            // SAFETY: the driver mapped this range, and it stays mapped until the next line.
            let result = inspect(unsafe { std::slice::from_raw_parts(address as _, len_bytes) });
            real::run(unmap, &[target]);
            result
        })
    };
    context.quietly(read)?
}
