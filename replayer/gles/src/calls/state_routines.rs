//! Which method carries out each function that sets state.
//!
//! These are most of a trace's calls, so a context keeps their routines in a table, and one
//! indirect call takes the place of the whole dispatcher.

use tilescope_formats::{Function, gl};
use tilescope_glsl::Scalar;

use super::arguments::Handler;
use super::{Exec, Number, Outcome};

pub(crate) type Routine = fn(&mut Exec) -> Outcome<u64>;

macro_rules! routine {
    ($handler:expr) => {
        |exec| Handler::invoke($handler, exec)
    };
}

fn no_result((): ()) -> u64 {
    0
}

impl Exec<'_> {
    #[inline(never)]
    fn uniform(&mut self, scalar: Scalar, rows: u8, is_array: bool) -> Outcome<u64> {
        self.set_uniform(scalar, rows, is_array).map(no_result)
    }

    #[inline(never)]
    fn matrix(&mut self, columns: u8, rows: u8) -> Outcome<u64> {
        self.set_uniform_matrix(columns, rows).map(no_result)
    }

    #[inline(never)]
    fn attribute(&mut self, data_type: u32, count: usize, is_vector: bool) -> Outcome<u64> {
        self.attribute_value(data_type, count, is_vector).map(no_result)
    }
}

/// `function` is a [canonical](Function::canonical) one.
pub(crate) fn state_routine(function: Function) -> Option<Routine> {
    use Function::*;
    use Scalar::{Float, Int, Uint};
    const BOTH: u32 = gl::FRONT_AND_BACK;
    Some(match function {
        glEnable => routine!(|x: &mut Exec, capability| x.set_enabled(capability, true)),
        glDisable => routine!(|x: &mut Exec, capability| x.set_enabled(capability, false)),
        glViewport => routine!(Exec::viewport),
        glScissor => routine!(Exec::scissor),
        glDepthRangef => routine!(Exec::depth_range),
        glDepthFunc => routine!(Exec::depth_function),
        glDepthMask => routine!(Exec::depth_mask),
        glColorMask => routine!(Exec::color_mask),
        glBlendColor => routine!(Exec::blend_color),
        glBlendEquation => routine!(|x: &mut Exec, both| x.blend_equations(both, both)),
        glBlendEquationSeparate => routine!(Exec::blend_equations),
        glBlendFunc => routine!(|x: &mut Exec, from, to| x.blend_factors(from, to, from, to)),
        glBlendFuncSeparate => routine!(Exec::blend_factors),
        glStencilFunc => routine!(|x: &mut Exec, a, b, c| x.stencil_function(BOTH, a, b, c)),
        glStencilFuncSeparate => routine!(Exec::stencil_function),
        glStencilOp => routine!(|x: &mut Exec, a, b, c| x.stencil_operation(BOTH, a, b, c)),
        glStencilOpSeparate => routine!(Exec::stencil_operation),
        glStencilMask => routine!(|x: &mut Exec, mask| x.stencil_mask(BOTH, mask)),
        glStencilMaskSeparate => routine!(Exec::stencil_mask),
        glCullFace => routine!(Exec::cull_face),
        glFrontFace => routine!(Exec::front_face),
        glLineWidth => routine!(Exec::line_width),
        glPolygonOffset => routine!(Exec::polygon_offset),
        glSampleCoverage => routine!(Exec::sample_coverage),
        glClearColor => routine!(Exec::clear_color),
        glClearDepthf => routine!(Exec::clear_depth),
        glClearStencil => routine!(Exec::clear_stencil),
        glHint => routine!(Exec::hint),
        glPixelStorei => routine!(Exec::pixel_store),

        glActiveTexture => routine!(Exec::active_texture),
        glBindTexture => routine!(Exec::bind_texture),
        glBindSampler => routine!(Exec::bind_sampler),
        glBindBuffer => routine!(Exec::bind_buffer),
        glBindBufferBase => routine!(Exec::bind_buffer_base),
        glBindBufferRange => routine!(Exec::bind_buffer_range),
        glBindFramebuffer => routine!(Exec::bind_framebuffer),
        glBindRenderbuffer => routine!(Exec::bind_renderbuffer),
        glBindVertexArray => routine!(Exec::bind_vertex_array),
        glBindTransformFeedback => routine!(Exec::bind_feedback),
        glUseProgram => routine!(Exec::use_program),

        glTexParameteri => |x| x.texture_parameter(Number::Int, false).map(no_result),
        glTexParameteriv => |x| x.texture_parameter(Number::Int, true).map(no_result),
        glTexParameterf => |x| x.texture_parameter(Number::Float, false).map(no_result),
        glTexParameterfv => |x| x.texture_parameter(Number::Float, true).map(no_result),
        glSamplerParameteri => |x| x.sampler_parameter(Number::Int, false).map(no_result),
        glSamplerParameteriv => |x| x.sampler_parameter(Number::Int, true).map(no_result),
        glSamplerParameterf => |x| x.sampler_parameter(Number::Float, false).map(no_result),
        glSamplerParameterfv => |x| x.sampler_parameter(Number::Float, true).map(no_result),

        glFramebufferRenderbuffer => routine!(Exec::attach_renderbuffer),
        glFramebufferTexture2D => routine!(Exec::attach_texture),
        glFramebufferTextureLayer => routine!(Exec::attach_layer),
        glDrawBuffers => routine!(Exec::draw_buffers),
        glReadBuffer => routine!(Exec::read_buffer),

        glEnableVertexAttribArray => {
            routine!(|x: &mut Exec, index| x.enable_attribute(index, true))
        }
        glDisableVertexAttribArray => {
            routine!(|x: &mut Exec, index| x.enable_attribute(index, false))
        }
        glVertexAttribPointer => routine!(Exec::attribute_pointer),
        glVertexAttribIPointer => routine!(Exec::integer_attribute_pointer),
        glVertexAttribDivisor => routine!(Exec::attribute_divisor),
        glVertexAttrib1f => |x| x.attribute(gl::FLOAT, 1, false),
        glVertexAttrib2f => |x| x.attribute(gl::FLOAT, 2, false),
        glVertexAttrib3f => |x| x.attribute(gl::FLOAT, 3, false),
        glVertexAttrib4f => |x| x.attribute(gl::FLOAT, 4, false),
        glVertexAttrib1fv => |x| x.attribute(gl::FLOAT, 1, true),
        glVertexAttrib2fv => |x| x.attribute(gl::FLOAT, 2, true),
        glVertexAttrib3fv => |x| x.attribute(gl::FLOAT, 3, true),
        glVertexAttrib4fv => |x| x.attribute(gl::FLOAT, 4, true),
        glVertexAttribI4i => |x| x.attribute(gl::INT, 4, false),
        glVertexAttribI4iv => |x| x.attribute(gl::INT, 4, true),
        glVertexAttribI4ui => |x| x.attribute(gl::UNSIGNED_INT, 4, false),
        glVertexAttribI4uiv => |x| x.attribute(gl::UNSIGNED_INT, 4, true),

        glUniform1f => |x| x.uniform(Float, 1, false),
        glUniform2f => |x| x.uniform(Float, 2, false),
        glUniform3f => |x| x.uniform(Float, 3, false),
        glUniform4f => |x| x.uniform(Float, 4, false),
        glUniform1fv => |x| x.uniform(Float, 1, true),
        glUniform2fv => |x| x.uniform(Float, 2, true),
        glUniform3fv => |x| x.uniform(Float, 3, true),
        glUniform4fv => |x| x.uniform(Float, 4, true),
        glUniform1i => |x| x.uniform(Int, 1, false),
        glUniform2i => |x| x.uniform(Int, 2, false),
        glUniform3i => |x| x.uniform(Int, 3, false),
        glUniform4i => |x| x.uniform(Int, 4, false),
        glUniform1iv => |x| x.uniform(Int, 1, true),
        glUniform2iv => |x| x.uniform(Int, 2, true),
        glUniform3iv => |x| x.uniform(Int, 3, true),
        glUniform4iv => |x| x.uniform(Int, 4, true),
        glUniform1ui => |x| x.uniform(Uint, 1, false),
        glUniform2ui => |x| x.uniform(Uint, 2, false),
        glUniform3ui => |x| x.uniform(Uint, 3, false),
        glUniform4ui => |x| x.uniform(Uint, 4, false),
        glUniform1uiv => |x| x.uniform(Uint, 1, true),
        glUniform2uiv => |x| x.uniform(Uint, 2, true),
        glUniform3uiv => |x| x.uniform(Uint, 3, true),
        glUniform4uiv => |x| x.uniform(Uint, 4, true),
        glUniformMatrix2fv => |x| x.matrix(2, 2),
        glUniformMatrix2x3fv => |x| x.matrix(2, 3),
        glUniformMatrix2x4fv => |x| x.matrix(2, 4),
        glUniformMatrix3x2fv => |x| x.matrix(3, 2),
        glUniformMatrix3fv => |x| x.matrix(3, 3),
        glUniformMatrix3x4fv => |x| x.matrix(3, 4),
        glUniformMatrix4x2fv => |x| x.matrix(4, 2),
        glUniformMatrix4x3fv => |x| x.matrix(4, 3),
        glUniformMatrix4fv => |x| x.matrix(4, 4),
        glUniformBlockBinding => routine!(Exec::block_binding),
        _ => return None,
    })
}
