//! The interpreter: control flow in diverging lanes, uniform work and derivatives.

use tilescope_tiler::{Format, Kind};

use super::rig::*;

/// What a shader's `float r` must be in column `x`, when its uniform `n` is 3.
type Expected = fn(f32) -> f32;

#[test]
fn every_lane_gets_its_own_result() {
    let cases: [(&str, Expected); 8] = [
        ("for (int i = 0; i < n; i++) r += x;", |x| 3.0 * x),
        ("for (float i = 0.0; i < x; i++) r += i;", |x| x * (x - 1.0) / 2.0),
        (
            "for (int i = 0; i < n; i++) for (float j = 0.0; j < x; j++) { if (j == 5.0) break; r++; }",
            |x| 3.0 * x.min(5.0),
        ),
        (
            "float a = x, b = 1.0; for (int i = 0; i < n; i++) { float t = a; a = b; b = t; } r = a - b;",
            |x| 1.0 - x,
        ),
        (
            "float a[40]; for (int i = 0; i < 13 * n + 1; i++) a[i] = float(i * i); r = a[int(x) % 40];",
            |x| (x % 40.0).powi(2),
        ),
        ("r = dot(vec4(x), vec4(1, 2, 3, n)) + dot(vec3(x), vec3(x, 1, x));", |x| {
            10.0 * x + 2.0 * x * x
        }),
        ("r = dFdx(x * x);", |x| 2.0 * (x - x % 2.0) + 1.0),
        ("r = dFdy(gl_FragCoord.y * x) + dFdx(float(n));", |x| x),
    ];
    for (statements, expected) in cases {
        let body =
            format!("float x = floor(gl_FragCoord.x), r = 0.0; {statements} color = vec4(r);");
        let (rig, _) = shade("uniform highp int n;", &body, |rig| rig.uniforms = vec![3]);
        for (x, y) in pixels(&rig.color) {
            assert_eq!(rig.floats(x, y)[0], expected(x as f32), "{statements} at {x}, {y}");
        }
    }
}

#[test]
fn uniform_work_costs_no_fragment_anything() {
    let (_, stats) = shade("uniform float u;", "color = vec4(sqrt(v.x) * sin(u * u));", |_| {});
    assert_eq!(stats.shader_operations, 2 * PIXELS);
}

#[test]
fn the_overdraw_map_has_each_pixels_operations() {
    let mut rig = Rig::new();
    rig.options.overdraw = true;
    rig.program = program("", "color = sqrt(v);");
    rig.strip(&screen(0.0, RED));
    assert_eq!(rig.render().overdraw.unwrap().operations, [4; PIXELS as usize]);
}

#[test]
fn an_endless_loop_is_given_up() {
    let (_, stats) = shade("", "color = v; while (color.w > 0.0) color.x += 1.0;", |_| {});
    assert!(stats.runaway_loop);
}

#[test]
fn a_varying_of_uniforms_alone_has_the_value_and_cost_of_any_other() {
    let draw = |v: &str| {
        let mut rig = Rig::with_target(Format::new(Kind::Float, [32; 4]), 1);
        rig.program = program_with(v, "", "color = vec4(sqrt(v.x) * v.y, v.y, v.z, dFdx(v.x));");
        rig.uniforms = vec![3f32.to_bits()];
        let geometry = rig.strip(&screen(0.0, [9.0, 0.5, 0.25, 1.0]));
        let fragments = rig.render().draws.remove(0);
        assert_eq!(rig.floats(67, 31), [1.5, 0.5, 0.25, 0.0], "{v}");
        (geometry.binned_vertex_bytes, fragments.shader_operations)
    };
    assert_eq!(draw("vec4(shared_by_all * shared_by_all, value.yzw)"), draw("value"));
}
