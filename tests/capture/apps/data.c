/* Draws from each kind of memory. A replay gives the same picture only if all of it is recorded. */

#include "app.h"
#include <sys/mman.h>

#define EXTENSION(name) ((__typeof__(name) *)eglGetProcAddress(#name))

/* The first two are never drawn. */
static const float corners[][2] = {{9, 9}, {9, 9}, {-.8, -.8}, {.7, -.6}, {-.5, .9}, {.9, .8}};
static const GLushort indices[] = {0, 0, 2, 3, 4, 5};
static unsigned char noise[4096];

static GLuint buffer_with(GLenum target, size_t size, const void *data) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(target, buffer);
    glBufferData(target, size, data, GL_DYNAMIC_DRAW);
    return buffer;
}

static GLuint texture_with(int width, int height, GLenum format, const void *pixels) {
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    if (width) glTexImage2D(GL_TEXTURE_2D, 0, format, width, height, 0, format, GL_UNSIGNED_BYTE, pixels);
    return texture;
}

static void positions(const void *pointer) {
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, pointer);
    glEnableVertexAttribArray(0);
}

/* Memory that ends right before a page that cannot be read. */
static void *at_the_edge(const void *data, size_t size) {
    char *pages = mmap(NULL, 1 << 17, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(pages + (1 << 16), 1 << 16, PROT_NONE);
    return memcpy(pages + (1 << 16) - size, data, size);
}

static void instances(void) {
    const float shifts[] = {-.1, 0, .3, -.2};
    GLuint program = use_program("attribute vec2 position, shift; varying vec2 uv; void main() {"
                                 "gl_Position = vec4(position * 0.5 + shift, 0, 1); uv = position; }",
                                 TEXTURE_FRAGMENT_SHADER);
    GLint shift = glGetAttribLocation(program, "shift");
    glVertexAttribPointer(shift, 2, GL_FLOAT, GL_FALSE, 0, at_the_edge(shifts, sizeof shifts));
    glVertexAttribDivisor(shift, 2);
    glEnableVertexAttribArray(shift);
    glDrawArraysInstanced(GL_TRIANGLE_STRIP, 2, 4, 4);
}

static void mapped(int is_explicit) {
    buffer_with(GL_ARRAY_BUFFER, 256, NULL);
    GLbitfield access = GL_MAP_WRITE_BIT | (is_explicit ? GL_MAP_FLUSH_EXPLICIT_BIT : 0);
    memcpy((char *)glMapBufferRange(GL_ARRAY_BUFFER, 64, 128, access) + 16, corners, sizeof corners);
    if (is_explicit) glFlushMappedBufferRange(GL_ARRAY_BUFFER, 16, sizeof corners);
    glUnmapBuffer(GL_ARRAY_BUFFER);
    positions((void *)80);
    glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
}

static void coherent(void) {
    GLbitfield access = GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT_EXT | GL_MAP_COHERENT_BIT_EXT;
    buffer_with(GL_ARRAY_BUFFER, 0, NULL);
    EXTENSION(glBufferStorageEXT)(GL_ARRAY_BUFFER, 4096, NULL, access);
    char *memory = glMapBufferRange(GL_ARRAY_BUFFER, 0, 4096, access);
    for (size_t half = 0; half < 2; half++) {
        memcpy(memory + half * 2048, corners[2 + half], 3 * sizeof *corners);
        positions((void *)(half * 2048));
        glDrawArrays(GL_TRIANGLES, 0, 3);
    }
}

/* It asks for no attribute's location, and for no array element's. */
static void locations(void) {
    GLuint program = use_program(
        "#version 300 es\nin vec4 unused, zeta, position; out vec4 tint;"
        "void main() { gl_Position = position; tint = zeta; }",
        "#version 300 es\nprecision mediump float; uniform vec4 colors[3]; in vec4 tint;"
        "out vec4 color; void main() { color = colors[0] + colors[2] * tint; }");
    glUniform4f(glGetUniformLocation(program, "colors") + 2, 1, 1, 0, 1);
    for (int index = 1; index < 4; index++) glVertexAttrib4f(index, .25 * index, 1, 1, 1);
    glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
}

/* llvmpipe packs a block that is not std140: 4 bytes between these weights, not 16. */
static void block_layout(void) {
    GLuint program = use_program(
        "#version 300 es\nin vec4 position; void main() { gl_Position = position; }",
        "#version 300 es\nprecision mediump float; out vec4 color;"
        "uniform Look { float weights[3]; mat2 turn; layout(row_major) mat2x3 wide; float last; };"
        "void main() { color = vec4(weights[2], turn[1][0], wide[1][2], last); }");
    float values[64];
    for (int index = 0; index < 64; index++) values[index] = index * 7 % 16 / 16.f;
    glUniformBlockBinding(program, glGetUniformBlockIndex(program, "Look"), 1);
    glBindBufferBase(GL_UNIFORM_BUFFER, 1, buffer_with(GL_UNIFORM_BUFFER, sizeof values, values));
    present();
    glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
}

static void image(void) {
    GLuint source = texture_with(4, 4, GL_RGBA, noise + 100);
    EGLImage image = eglCreateImage(display, context, EGL_GL_TEXTURE_2D, (void *)(size_t)source, NULL);
    CHECK(image);
    GLuint sibling = texture_with(0, 0, 0, NULL);
    EXTENSION(glEGLImageTargetTexture2DOES)(GL_TEXTURE_2D, image);
    draw_rectangle(-1, -1, 0, 1, 0);
    glBindTexture(GL_TEXTURE_2D, source);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 4, 4, GL_RGBA, GL_UNSIGNED_BYTE, noise + 300);
    glBindTexture(GL_TEXTURE_2D, sibling);
    draw_rectangle(0, -1, 1, 1, 0);
}

/* The driver reads none of the memory that these promise, and the errors are the app's own. */
static void rejected(void) {
    void *edge = at_the_edge(noise, 16);
    glTexImage2D(GL_TEXTURE_2D, -1, GL_RGBA, 64, 64, 0, GL_RGBA, GL_UNSIGNED_BYTE, edge);
    CHECK(glGetError() == GL_INVALID_VALUE);
    glVertexAttribPointer(5, 4, GL_FLOAT, GL_FALSE, 0, edge);
    glEnableVertexAttribArray(5);
    glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
    glBufferData(GL_TEXTURE_2D, 1 << 20, edge, GL_STATIC_DRAW);
    present();
    CHECK(glGetError() == GL_INVALID_ENUM);
}

int main(int argc, char **argv) {
    for (size_t index = 0; index < sizeof noise; index++) noise[index] = rand();
    start(IS_CASE("unpack") ? 2 : 3, 32, 32);
    use_program(PLAIN_VERTEX_SHADER, TEXTURE_FRAGMENT_SHADER);
    texture_with(4, 4, GL_RGBA, noise);
    positions(at_the_edge(corners, sizeof corners));
    glClear(GL_COLOR_BUFFER_BIT);

    if (IS_CASE("indices-in-buffer")) {
        buffer_with(GL_ELEMENT_ARRAY_BUFFER, sizeof indices, indices);
        glDrawElements(GL_TRIANGLE_STRIP, 4, GL_UNSIGNED_SHORT, (void *)4);
    } else if (IS_CASE("vertices-in-buffer")) {
        buffer_with(GL_ARRAY_BUFFER, sizeof corners, corners);
        positions(NULL);
        glDrawElements(GL_TRIANGLE_STRIP, 4, GL_UNSIGNED_SHORT, indices + 2);
    } else if (IS_CASE("restart")) {
        glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);
        glDrawElements(GL_TRIANGLE_STRIP, 7, GL_UNSIGNED_SHORT, (GLushort[]){2, 3, 4, 0xffff, 3, 4, 5});
    } else if (IS_CASE("unpack")) {
        glPixelStorei(GL_UNPACK_ALIGNMENT, 8);
        glPixelStorei(GL_UNPACK_ROW_LENGTH_EXT, 7);
        glPixelStorei(GL_UNPACK_SKIP_PIXELS_EXT, 1);
        glPixelStorei(GL_UNPACK_SKIP_ROWS_EXT, 2);
        texture_with(4, 4, GL_RGB, at_the_edge(noise, 5 * 24 + 5 * 3));
        glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
    } else if (IS_CASE("pixel-buffers")) {
        buffer_with(GL_PIXEL_UNPACK_BUFFER, sizeof noise, noise);
        texture_with(4, 4, GL_RGBA, (void *)512);
        glDrawArrays(GL_TRIANGLE_STRIP, 2, 4);
        GLint pack = buffer_with(GL_PIXEL_PACK_BUFFER, 8192, NULL), bound, row_length;
        glPixelStorei(GL_PACK_ROW_LENGTH, 40);
        glReadPixels(0, 0, 32, 32, GL_RGBA, GL_UNSIGNED_BYTE, (void *)16);
        present();
        glGetIntegerv(GL_PIXEL_PACK_BUFFER_BINDING, &bound);
        glGetIntegerv(GL_PACK_ROW_LENGTH, &row_length);
        CHECK(bound == pack && row_length == 40);
    } else if (IS_CASE("binaries")) {
        GLint formats = -1;
        glGetIntegerv(GL_NUM_PROGRAM_BINARY_FORMATS, &formats);
        CHECK(formats == 0 && !strstr((char *)glGetString(GL_EXTENSIONS), "get_program_binary"));
    }
    if (IS_CASE("instances")) instances();
    if (IS_CASE("mapped") || IS_CASE("flushed")) mapped(IS_CASE("flushed"));
    if (IS_CASE("coherent")) coherent();
    if (IS_CASE("locations")) locations();
    if (IS_CASE("block-layout")) block_layout();
    if (IS_CASE("image")) image();
    if (IS_CASE("rejected")) rejected();
    CHECK(glGetError() == GL_NO_ERROR);
    present();
}
