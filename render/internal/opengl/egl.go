//go:build gl && linux

package opengl

/*
#cgo LDFLAGS: -lEGL
#include <stdlib.h>
#include <EGL/egl.h>
#include <EGL/eglext.h>

// Returns NULL, or the name of the call that failed.
static const char *open_surfaceless(void) {
	EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
	if (display == EGL_NO_DISPLAY) display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
	if (!eglInitialize(display, NULL, NULL)) return "eglInitialize";
	if (!eglBindAPI(EGL_OPENGL_API)) return "eglBindAPI";
	const EGLint attributes[] = {
		EGL_CONTEXT_MAJOR_VERSION, 4,
		EGL_CONTEXT_MINOR_VERSION, 1,
		EGL_CONTEXT_OPENGL_PROFILE_MASK, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
		EGL_NONE,
	};
	EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes);
	if (context == EGL_NO_CONTEXT) return "eglCreateContext";
	if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) return "eglMakeCurrent";
	return NULL;
}
*/
import "C"

import (
	"fmt"
	"unsafe"
)

func openSurfaceless() error {
	if failed := C.open_surfaceless(); failed != nil {
		return fmt.Errorf("no OpenGL 4.1 driver answers (%s: error %#x); install the graphics card's, or libegl-mesa0 and libgl1-mesa-dri",
			C.GoString(failed), C.eglGetError())
	}
	return nil
}

func eglAddress(name string) unsafe.Pointer {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return unsafe.Pointer(C.eglGetProcAddress(text))
}
