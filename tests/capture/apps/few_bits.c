/* Renders to 16-bit targets, where one step of a channel is more than a comparison allows. */

#include "app.h"

static const GLenum FORMATS[] = {GL_RGB565, GL_RGB5_A1, GL_RGBA4};

static void read_back(void) {
    static unsigned char pixels[64 * 64 * 4];
    glReadPixels(0, 0, 64, 64, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
}

static void render_to(GLenum format, GLuint name) {
    glBindFramebuffer(GL_FRAMEBUFFER, name);
    glBindRenderbuffer(GL_RENDERBUFFER, name);
    glRenderbufferStorage(GL_RENDERBUFFER, format, 64, 64);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, name);

    glEnable(GL_SCISSOR_TEST);
    for (int column = 0; column < 64; column++) {
        glScissor(column, 0, 1, 64);
        glClearColor(column * .0157f, 1 - column * .0113f, column * .0049f, 1);
        glClear(GL_COLOR_BUFFER_BIT);
    }
    glDisable(GL_SCISSOR_TEST);
    read_back();

    /* A blend may be off by 1/255. With fewer bits, that tips over 1% of pixels to the next step. */
    if (format == GL_RGB565) {
        glEnable(GL_BLEND);
        draw_rectangle(-1, -1, 1, 1, 0);
        read_back();
        glDisable(GL_BLEND);
    }

    draw_rectangle(-1, -1, 1, 1, 0);
    read_back();

    for (int column = 0; column < 4; column++) {
        glClearColor(.1f + column * .23f, .52f - column * .11f, .9f - column * .17f, 1);
        glClear(GL_COLOR_BUFFER_BIT);
        read_back();
    }

    glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, 64, 64, 0, 0, 64, 64, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, name);
    read_back();
}

int main(void) {
    start(3, 64, 64);
    use_program(PLAIN_VERTEX_SHADER,
                "precision highp float; varying vec2 uv;"
                "void main() { gl_FragColor = vec4(uv, uv.x * uv.y, 0.3 + 0.6 * uv.y); }");
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    draw_rectangle(-1, -1, 1, 1, 0);
    for (int index = 0; index < 3; index++) render_to(FORMATS[index], index + 1);
    CHECK(glGetError() == GL_NO_ERROR);
}
