//! Filters, wrapping, mipmaps and the kinds of texture.

use std::sync::Arc;

use tilescope_glsl::ir::Shape;

use super::rig::*;
use tilescope_tiler::*;

/// With red from `red(x, y)`.
fn image(format: Format, size_px: u32, red: impl Fn(f32, f32) -> f32) -> Arc<Image> {
    let mut image = Image::new(format, size_px, size_px);
    for (x, y) in pixels(&image) {
        image.set_texel(x, y, [red(x as f32, y as f32), 0.0, 0.0, 1.0].map(f32::to_bits));
    }
    Arc::new(image)
}

/// A level, face or layer whose red is a tenth of its number.
fn numbered(number: u32, size_px: u32) -> Arc<Image> {
    image(Format::RGBA8, size_px, |_, _| number as f32 / 10.0)
}

#[track_caller]
fn check(sampler_type: &str, texture: Texture, expression: &str, red: f32) -> FragmentStats {
    let declaration = format!("uniform highp {sampler_type} t;");
    let (rig, stats) = shade(&declaration, &format!("color = vec4({expression});"), |rig| {
        rig.textures = vec![texture]
    });
    assert_close([rig.floats(67, 31)[0]; 4], [red; 4], expression);
    stats
}

#[test]
fn filters_and_wrap_modes_read_the_right_texels() {
    use {Filter::*, Wrap::*};
    for (filter, wrap, coordinates, red) in [
        (Nearest, Repeat, "1.3, 0.6", 0.5),
        (Nearest, MirroredRepeat, "1.3, -0.1", 0.2),
        (Nearest, ClampToEdge, "7.0, -7.0", 0.3),
        (Linear, ClampToEdge, "0.25, 0.5", 0.35),
        (Linear, ClampToEdge, "0.0, 1.0", 0.6),
        (Linear, Repeat, "0.0, 0.125", 0.15),
        (Linear, Repeat, "0.125, 0.9375", 0.45),
        (Linear, MirroredRepeat, "1.25, 0.125", 0.25),
    ] {
        for format in [Format::RGBA8, Format::new(Kind::Float, [32; 4])] {
            let sampler =
                Sampler { magnify: filter, minify: filter, wrap: [wrap; 3], ..Sampler::default() };
            let texture = Texture::new(
                Shape::Flat,
                1,
                vec![image(format, 4, |x, y| 0.1 * x + 0.2 * y)],
                sampler,
            );
            let stats =
                check("sampler2D", texture, &format!("texture(t, vec2({coordinates}))"), red);
            assert_eq!(stats.texels_fetched, PIXELS * if filter == Linear { 4 } else { 1 });
        }
    }
}

#[test]
fn the_level_follows_the_footprint() {
    use Filter::*;
    // Two texels a pixel is level 1.
    for (mipmap, expression, red, levels_read) in [
        (None, "texture(t, gl_FragCoord.xy / 4.0)", 0.0, 0b1),
        (Some(Nearest), "texture(t, gl_FragCoord.xy / 8.0)", 0.1, 0b10),
        (Some(Nearest), "texture(t, gl_FragCoord.xy / 8.0, 1.6)", 0.3, 0b1000),
        (Some(Linear), "texture(t, gl_FragCoord.xy * vec2(0.01, 0.1768))", 0.15, 0b110),
        (Some(Linear), "textureLod(t, v.xy, 9.0)", 0.4, 0b10000),
        (Some(Linear), "textureGrad(t, v.xy, vec2(0.25, 0.0), vec2(0.0))", 0.2, 0b100),
        (Some(Linear), "texelFetch(t, ivec2(1), 3)", 0.3, 0b1000),
        (Some(Linear), "texelFetch(t, ivec2(2), 3)", 0.0, 0),
    ] {
        let levels = (0..5).map(|level| numbered(level, 16 >> level)).collect();
        let texture =
            Texture::new(Shape::Flat, 1, levels, Sampler { mipmap, ..Sampler::default() });
        let stats = check("sampler2D", texture, expression, red).samplers[0];
        assert_eq!((stats.levels_read, stats.lookups), (levels_read, PIXELS), "{expression}");
    }
}

#[test]
fn every_srgb_value_is_decoded_as_the_specification_says() {
    let mut ramp = Image::new(Format::new(Kind::Srgb, [8; 4]), 16, 16);
    (0..16).for_each(|y| (0..16).for_each(|x| ramp.row_mut(y)[x as usize] = 16 * y + x));
    let sampler =
        Sampler { magnify: Filter::Nearest, minify: Filter::Nearest, ..Sampler::default() };
    let texture = Texture::new(Shape::Flat, 1, vec![Arc::new(ramp)], sampler);
    let body = "color = texture(t, gl_FragCoord.xy / 16.0);";
    let (rig, _) = shade("uniform highp sampler2D t;", body, |rig| rig.textures = vec![texture]);
    for byte in 0..256 {
        let value = byte as f32 / 255.0;
        let linear =
            if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
        let decoded = rig.floats(byte % 16, byte / 16)[0];
        assert!((decoded - linear).abs() <= linear * 0.000_35, "{byte}: {decoded}");
    }
    assert_eq!(rig.floats(15, 15)[0], 1.0);
}

#[test]
fn the_staged_look_up_equals_the_general_one() {
    check_staged_look_up(Format::RGBA8);
    check_staged_look_up(Format::new(Kind::Srgb, [8; 4]));
}

fn check_staged_look_up(format: Format) {
    use {Filter::*, Wrap::*};
    let noise = image(format, 12, |x, y| (x * 0.37 + y * y * 0.61).fract());
    let levels: Vec<_> =
        std::iter::successors(Some(noise), |level| Some(Arc::new(level.next_level())))
            .take(4)
            .collect();
    for (minify, mipmap, wrap) in [
        (Linear, None, Repeat),
        (Nearest, Some(Nearest), MirroredRepeat),
        (Linear, Some(Linear), ClampToEdge),
        (Nearest, Some(Linear), Repeat),
    ] {
        let sampler = Sampler { minify, mipmap, wrap: [wrap; 3], ..Sampler::default() };
        let draw = |sampler_type: &str, shape, coordinates: &str| {
            let body = format!(
                "vec2 p = pow(v.xy, vec2(9.0, 1.0)) * vec2(9.0, 1.3) - 0.1; color = texture(t, {coordinates});"
            );
            let texture = Texture::new(shape, 1, levels.clone(), sampler);
            let (rig, stats) = shade(&format!("uniform highp {sampler_type} t;"), &body, |rig| {
                rig.textures = vec![texture]
            });
            (rig.color, stats.samplers)
        };
        assert_eq!(
            draw("sampler2D", Shape::Flat, "p"),
            draw("sampler2DArray", Shape::Array, "vec3(p, 0)"),
            "{sampler:?}"
        );
    }
}

#[test]
fn minification_is_noticed_without_mipmaps() {
    for (texels_a_pixel, is_minified) in [(1.0, false), (4.0, true)] {
        let texture = Texture::new(Shape::Flat, 1, vec![numbered(1, 16)], Sampler::default());
        let expression = format!("texture(t, gl_FragCoord.xy * {texels_a_pixel:?} / 16.0)");
        let stats = check("sampler2D", texture, &expression, 0.1).samplers[0];
        assert_eq!(stats.minified_lookups > PIXELS * 9 / 10, is_minified);
    }
}

#[test]
fn anisotropic_filtering_takes_the_level_of_the_short_axis() {
    let levels = (0..5).map(|level| numbered(level, 16 >> level)).collect();
    let sampler =
        Sampler { mipmap: Some(Filter::Nearest), max_anisotropy: 4.0, ..Sampler::default() };
    let texture = Texture::new(Shape::Flat, 1, levels, sampler);
    let stats = check("sampler2D", texture, "texture(t, gl_FragCoord.xy / vec2(2.0, 8.0))", 0.1);
    assert_eq!(stats.texels_fetched, 4 * 4 * PIXELS);
}

#[test]
fn cubes_volumes_and_arrays_pick_their_image() {
    for (sampler_type, shape, seamless_cube, coordinates, red) in [
        ("samplerCube", Shape::Cube, false, "-2.0, 1.0, 1.0", 0.1),
        ("samplerCube", Shape::Cube, false, "0.1, 1.0, 0.2", 0.2),
        ("samplerCube", Shape::Cube, false, "0.0, 0.9999, -1.0", 0.5),
        ("samplerCube", Shape::Cube, true, "0.0, 0.9999, -1.0", 0.35),
        ("sampler3D", Shape::Volume, false, "0.5, 0.5, 0.5", 0.25),
        ("sampler2DArray", Shape::Array, false, "0.5, 0.5, 3.6", 0.4),
        ("sampler2DArray", Shape::Array, false, "0.5, 0.5, 60.0", 0.5),
    ] {
        let images = (0..6).map(|layer| numbered(layer, 4)).collect();
        let texture =
            Texture::new(shape, 6, images, Sampler { seamless_cube, ..Sampler::default() });
        check(sampler_type, texture, &format!("texture(t, vec3({coordinates}))"), red);
    }
}

#[test]
fn sizes_halve_with_the_level_but_layers_do_not() {
    for (sampler_type, shape, sum) in
        [("sampler3D", Shape::Volume, 7.0), ("sampler2DArray", Shape::Array, 10.0)]
    {
        let texture = Texture::new(shape, 6, vec![numbered(0, 4); 6], Sampler::default());
        check(sampler_type, texture, "dot(vec3(textureSize(t, 1)), vec3(1.0))", sum);
    }
}

#[test]
fn shadows_filter_the_comparisons() {
    let sampler = Sampler { compare: Some(Compare::Less), ..Sampler::default() };
    let texture =
        Texture::new(Shape::Flat, 1, vec![image(Format::DEPTH24, 2, |x, y| x * y)], sampler);
    check("sampler2DShadow", texture, "texture(t, vec3(0.5))", 0.25);
}

#[test]
fn swizzles_and_incomplete_textures() {
    let swizzle = [Swizzle::One, Swizzle::Red, Swizzle::Zero, Swizzle::Zero];
    let texture = Texture::new(
        Shape::Flat,
        1,
        vec![numbered(2, 1)],
        Sampler { swizzle, ..Sampler::default() },
    );
    check("sampler2D", texture, "dot(texture(t, v.xy), vec4(1.0))", 1.2);
    check("sampler2D", Texture::incomplete(), "texture(t, v.xy).a - texture(t, v.xy).r", 1.0);
}
