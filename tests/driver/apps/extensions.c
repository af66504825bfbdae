/* Extensions of the SGX535 that Mesa lacks, with values from their specifications, and KHR_debug.
   Each function runs in a new ES 2.0 context with an 8x8 pbuffer. */
#include "check.h"
#include <GLES2/gl2ext.h>

#define FUNCTION(type, name) ((type)eglGetProcAddress(#name))

static const char *const VERTEX = "attribute vec2 position; varying vec2 at;"
                                  "void main() { at = position * 0.5 + 0.5; gl_Position = vec4(position, 0, 1); }";

static void draw(const float *corners, const char *fragment) {
    use_program(VERTEX, fragment);
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, corners);
    glEnableVertexAttribArray(0);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    CHECK(glGetError() == GL_NO_ERROR);
}

static const float EVERYWHERE[] = {-1, -1, 3, -1, -1, 3};

static void show_texture(void) {
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    draw(EVERYWHERE, "varying mediump vec2 at; uniform sampler2D t; void main() { gl_FragColor = texture2D(t, at); }");
}

static void img_texture_compression_pvrtc(void) {
    /* Colour A is red and B is blue. The first row's modulation is 0, 3/8, 5/8 and 1. */
    const unsigned blocks[] = {0xe4, 0x801ffc00, 0xe4, 0x801ffc00, 0xe4, 0x801ffc00, 0xe4, 0x801ffc00};
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_COMPRESSED_RGB_PVRTC_4BPPV1_IMG, 8, 8, 0, 32, blocks);
    show_texture();
    CHECK(pixel(0, 0) == 0xff0000ff && pixel(1, 0) == 0x9f005fff && pixel(3, 0) == 0x0000ffff);
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_COMPRESSED_RGB_PVRTC_4BPPV1_IMG, 4, 4, 0, 8, blocks);
    CHECK(glGetError() == GL_INVALID_VALUE);
    glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, 4, 4, 4, 4, GL_COMPRESSED_RGB_PVRTC_4BPPV1_IMG, 32, blocks);
    CHECK(glGetError() == GL_INVALID_OPERATION);
}

static void img_texture_format_bgra8888_and_read_format(void) {
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 1, 1, 0, GL_BGRA_IMG, GL_UNSIGNED_BYTE, "\x11\x22\x33\x44");
    show_texture();
    CHECK(pixel(0, 0) == 0x33221144);
    unsigned short packed;
    glReadPixels(0, 0, 1, 1, GL_BGRA_IMG, GL_UNSIGNED_SHORT_4_4_4_4_REV_IMG, &packed);
    CHECK(packed == 0x4321);
}

static void apple_rgb_422(void) {
    const unsigned short cb_y0_cr_y1[] = {0x1020, 0x3040};
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGB, 2, 1, 0, GL_RGB_422_APPLE, GL_UNSIGNED_SHORT_8_8_APPLE, cb_y0_cr_y1);
    show_texture();
    CHECK(pixel(0, 0) == 0x302010ff && pixel(7, 0) == 0x304010ff);
}

static void ext_shader_texture_lod_and_apple_texture_max_level(void) {
    const unsigned char dark[16] = {0}, grey[4] = {0x80, 0x80, 0x80, 0x80}, white[1] = {0xff};
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
    for (int level = 0; level < 3; level++)
        glTexImage2D(GL_TEXTURE_2D, level, GL_LUMINANCE, 4 >> level, 4 >> level, 0, GL_LUMINANCE,
                     GL_UNSIGNED_BYTE, level == 0 ? dark : level == 1 ? grey : white);
    const char *last_level = "#extension GL_EXT_shader_texture_lod : require\n"
                             "uniform sampler2D t; void main() { gl_FragColor = texture2DLodEXT(t, vec2(0), 2.0); }";
    draw(EVERYWHERE, last_level);
    CHECK(pixel(0, 0) == 0xffffffff);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL_APPLE, 1);
    draw(EVERYWHERE, last_level);
    CHECK(pixel(0, 0) == 0x808080ff);
}

static void apple_framebuffer_multisample(void) {
    GLuint framebuffer, renderbuffer;
    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    FUNCTION(PFNGLRENDERBUFFERSTORAGEMULTISAMPLEAPPLEPROC, glRenderbufferStorageMultisampleAPPLE)
    (GL_RENDERBUFFER, 4, GL_RGBA8_OES, 8, 8);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    clear(0, 0, 0);
    /* The edge runs down the middle of column 4, and so covers two of its four samples. */
    draw((const float[]){0.125, -3, 0.125, 3, -9, 0}, "void main() { gl_FragColor = vec4(0.8, 0, 0, 1); }");
    pixel(0, 0);
    CHECK(glGetError() == GL_INVALID_OPERATION);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER_APPLE, 0);
    FUNCTION(PFNGLRESOLVEMULTISAMPLEFRAMEBUFFERAPPLEPROC, glResolveMultisampleFramebufferAPPLE)();
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    CHECK(pixel(3, 4) == 0xcc0000ff && pixel(4, 4) == 0x660000ff && pixel(5, 4) == 0x000000ff);
}

static void count_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
                          const GLchar *text, const void *count) {
    CHECK(type == GL_DEBUG_TYPE_ERROR_KHR && strstr(text, "GL_INVALID_VALUE in glLineWidth"));
    ++*(int *)count;
}

static void khr_debug_reports_errors_on_request(void) {
    int count = 0;
    FUNCTION(PFNGLDEBUGMESSAGECALLBACKKHRPROC, glDebugMessageCallbackKHR)(count_message, &count);
    glLineWidth(-1);
    CHECK(count == 0);
    glEnable(GL_DEBUG_OUTPUT_KHR);
    glLineWidth(-1);
    CHECK(count == 1);
    FUNCTION(PFNGLDEBUGMESSAGECONTROLKHRPROC, glDebugMessageControlKHR)
    (GL_DONT_CARE, GL_DEBUG_TYPE_ERROR_KHR, GL_DONT_CARE, 0, NULL, GL_FALSE);
    glLineWidth(-1);
    CHECK(count == 1);
}

static void khr_debug_logs_what_each_group_lets_through(void) {
    const GLenum APP = GL_DEBUG_SOURCE_APPLICATION_KHR, MARKER = GL_DEBUG_TYPE_MARKER_KHR;
    PFNGLDEBUGMESSAGEINSERTKHRPROC insert = (void *)eglGetProcAddress("glDebugMessageInsertKHR");
    PFNGLGETDEBUGMESSAGELOGKHRPROC fetch = (void *)eglGetProcAddress("glGetDebugMessageLogKHR");
    glEnable(GL_DEBUG_OUTPUT_KHR);
    insert(APP, MARKER, 1, GL_DEBUG_SEVERITY_LOW_KHR, -1, "off at first");
    FUNCTION(PFNGLPUSHDEBUGGROUPKHRPROC, glPushDebugGroupKHR)(APP, 7, -1, "sky");
    FUNCTION(PFNGLDEBUGMESSAGECONTROLKHRPROC, glDebugMessageControlKHR)
    (APP, MARKER, GL_DONT_CARE, 1, (GLuint[]){2}, GL_FALSE);
    insert(APP, MARKER, 2, GL_DEBUG_SEVERITY_HIGH_KHR, -1, "off in the group");
    FUNCTION(PFNGLPOPDEBUGGROUPKHRPROC, glPopDebugGroupKHR)();
    insert(APP, MARKER, 2, GL_DEBUG_SEVERITY_HIGH_KHR, 2, "on again");

    GLenum types[4];
    GLuint ids[4];
    GLint next_length;
    char texts[10];
    /* The third does not fit, and stays. */
    CHECK(fetch(4, sizeof texts, NULL, types, ids, NULL, NULL, texts) == 2);
    CHECK(types[0] == GL_DEBUG_TYPE_PUSH_GROUP_KHR && types[1] == GL_DEBUG_TYPE_POP_GROUP_KHR);
    CHECK(ids[1] == 7 && !memcmp(texts, "sky\0sky", 8));
    glGetIntegerv(GL_DEBUG_NEXT_LOGGED_MESSAGE_LENGTH_KHR, &next_length);
    CHECK(next_length == 3 && fetch(4, 0, NULL, NULL, ids, NULL, NULL, NULL) == 1 && ids[0] == 2);
    insert(GL_DEBUG_SOURCE_API_KHR, MARKER, 0, GL_DEBUG_SEVERITY_HIGH_KHR, -1, "not the app's");
    CHECK(glGetError() == GL_INVALID_ENUM);
}

int main(void) {
    void (*const cases[])(void) = {
        img_texture_compression_pvrtc,
        img_texture_format_bgra8888_and_read_format,
        apple_rgb_422,
        ext_shader_texture_lod_and_apple_texture_max_level,
        apple_framebuffer_multisample,
        khr_debug_reports_errors_on_request,
        khr_debug_logs_what_each_group_lets_through,
    };
    for (unsigned index = 0; index < sizeof cases / sizeof *cases; index++) {
        start(2, 8);
        cases[index]();
    }
}
