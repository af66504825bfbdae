/* Draws to a pbuffer of the red and alpha bits that the argument gives. Its third number is the
   samples of a framebuffer to draw to first: Mesa does not resolve a multisampled pbuffer. */

#include "app.h"

static GLuint framebuffer;

static EGLConfig config_with(int red_bits, int alpha_bits) {
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_NONE};
    EGLConfig all[256];
    EGLint count, red, alpha;
    eglChooseConfig(display, wanted, all, 256, &count);
    for (int index = 0; index < count; index++) {
        eglGetConfigAttrib(display, all[index], EGL_RED_SIZE, &red);
        eglGetConfigAttrib(display, all[index], EGL_ALPHA_SIZE, &alpha);
        if (red == red_bits && alpha == alpha_bits) return all[index];
    }
    CHECK(!"there is such a config");
}

static void draw(void) {
    static unsigned char pixels[32 * 32 * 4];
    static const float slanted[] = {-.93, -.81, .87, -.37, -.29, .91};
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glClearColor(.2, .4, .6, 0);
    glClear(GL_COLOR_BUFFER_BIT);
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, slanted);
    glEnableVertexAttribArray(0);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    if (framebuffer) {
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
        glBlitFramebuffer(0, 0, 32, 32, 0, 0, 32, 32, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
    }
    glReadPixels(0, 0, 32, 32, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    present();
}

int main(int argc, char **argv) {
    int red_bits, alpha_bits, samples;
    CHECK(sscanf(argv[1], "%d %d %d", &red_bits, &alpha_bits, &samples) == 3);
    display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    CHECK(eglInitialize(display, NULL, NULL));
    config = config_with(red_bits, alpha_bits);
    surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, 32, EGL_HEIGHT, 32, EGL_NONE});
    CHECK(eglMakeCurrent(display, surface, surface, create_context(3, EGL_NO_CONTEXT)));
    if (samples) {
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffer = 1);
        glBindRenderbuffer(GL_RENDERBUFFER, 1);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, GL_RGBA8, 32, 32);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, 1);
    }
    use_program(PLAIN_VERTEX_SHADER,
                "precision highp float; varying vec2 uv; void main() { gl_FragColor = vec4(1, uv, 0.3); }");
    draw();

    /* Without alpha in the surface, the destination's is 1. */
    glEnable(GL_BLEND);
    glBlendFunc(GL_DST_ALPHA, GL_ZERO);
    draw();

    glDisable(GL_BLEND);
    glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    draw();

    glDisable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    glEnable(GL_SAMPLE_COVERAGE);
    glSampleCoverage(.7, GL_FALSE);
    draw();
}
