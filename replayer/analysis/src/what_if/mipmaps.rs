//! Gives mipmaps to textures that are minified without them.

use rustc_hash::FxHashSet;
use tilescope_formats::{call, gl};
use tilescope_gles::events::{Event, TextureUse};
use tilescope_gles::{Moment, ObjectId, TextureKind};

use super::edits::{Plan, Planner};

/// Makes the levels before the first draw with each texture.
#[derive(Default)]
pub(super) struct Mipmaps(FxHashSet<ObjectId>);

impl Planner for Mipmaps {
    fn plan(&mut self, event: &Event, at: &Moment, plan: &mut Plan) {
        let (Event::Draw(draw), Some(context)) = (event, at.machine.context()) else { return };
        for &TextureUse { texture: id, unit, shape, .. } in draw.textures {
            let is_fit = shape.width_px.is_power_of_two()
                && shape.height_px.is_power_of_two()
                && !shape.compressed;
            let Some(texture) = at.machine.texture(id).filter(|_| is_fit && plan.concerns(id))
            else {
                continue;
            };
            let filter = match texture.sampler.min_filter {
                _ if texture.kind != TextureKind::Flat || texture.immutable_levels > 0 => continue,
                gl::NEAREST => gl::NEAREST_MIPMAP_NEAREST,
                gl::LINEAR => gl::LINEAR_MIPMAP_NEAREST,
                _ => continue,
            };
            let generate = match draw.program {
                Some(_) => call!(glGenerateMipmap(gl::TEXTURE_2D)),
                None => call!(glGenerateMipmapOES(gl::TEXTURE_2D)),
            };
            let calls = [
                Some(call!(glActiveTexture(gl::TEXTURE0 + unit))),
                self.0.insert(id).then_some(generate),
                Some(call!(glTexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, filter))),
                Some(call!(glActiveTexture(gl::TEXTURE0 + context.state.active_unit))),
            ];
            plan.insert_before(at.call_index, calls.into_iter().flatten());
        }
    }
}
