//go:build gl && linux

package opengl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"unsafe"

	"github.com/go-gl/gl/v4.1-core/gl"
	"github.com/go-gl/glfw/v3.3/glfw"
)

// Info describes the context.
type Info struct {
	// Window is "GLFW" or "EGL".
	Window string
	// Renderer is the driver's name for the graphics card or software rasteriser.
	Renderer string
}

// work goes to the one thread on which the context is current.
var work = make(chan func())

// Open creates the process's context on first use: through GLFW where there is
// a display, and through surfaceless EGL where there is none or that fails.
var Open = sync.OnceValues(func() (Info, error) {
	var info Info
	opened := make(chan error)
	go func() {
		runtime.LockOSThread()
		var err error
		info, err = makeCurrent()
		opened <- err
		for err == nil {
			(<-work)()
		}
	}()
	err := <-opened
	return info, err
})

// Do runs job with the context current. Jobs take turns, and one that panics fails alone.
// Everything else in this package may be called only from a job.
func Do(ctx context.Context, job func() error) error {
	if _, err := Open(); err != nil {
		return err
	}
	done := make(chan error, 1)
	select {
	case work <- func() { done <- errors.Join(recovered(job), pendingError()) }:
		return <-done
	case <-ctx.Done():
		return ctx.Err()
	}
}

func recovered(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("OpenGL: %v", cause)
		}
	}()
	return job()
}

func pendingError() error {
	var first error
	// A lost context reports itself for ever, so the loop is bounded.
	for range 8 {
		switch code := gl.GetError(); {
		case code == gl.NO_ERROR:
			return first
		case code == gl.OUT_OF_MEMORY:
			first = errors.New("OpenGL is out of memory; ask for a smaller picture")
		case code == gl.INVALID_VALUE && first == nil:
			first = errors.New("OpenGL refused a size; the scan or the picture is larger than this driver can hold")
		case first == nil:
			first = fmt.Errorf("OpenGL error %#x", code)
		}
	}
	return first
}

func makeCurrent() (Info, error) {
	info, address := Info{Window: "GLFW"}, func(name string) unsafe.Pointer { return glfw.GetProcAddress(name) }
	// GLFW reports a display that it cannot reach by panicking in the next call.
	if os.Getenv("DISPLAY") == "" || recovered(openWindow) != nil {
		if err := openSurfaceless(); err != nil {
			return Info{}, err
		}
		info.Window, address = "EGL", eglAddress
	}
	if err := gl.InitWithProcAddrFunc(address); err != nil {
		return Info{}, fmt.Errorf("the driver lacks a function of OpenGL 4.1: %w", err)
	}
	info.Renderer = gl.GoStr(gl.GetString(gl.RENDERER))

	// The core profile draws only with a vertex array, even an empty one.
	var vertices, framebuffer uint32
	gl.GenVertexArrays(1, &vertices)
	gl.BindVertexArray(vertices)
	gl.GenFramebuffers(1, &framebuffer)
	gl.BindFramebuffer(gl.FRAMEBUFFER, framebuffer)
	gl.PixelStorei(gl.UNPACK_ALIGNMENT, 1)
	gl.Disable(gl.DITHER)
	return info, pendingError()
}

func openWindow() error {
	if err := glfw.Init(); err != nil {
		return err
	}
	glfw.WindowHint(glfw.Visible, glfw.False)
	glfw.WindowHint(glfw.ContextVersionMajor, 4)
	glfw.WindowHint(glfw.ContextVersionMinor, 1)
	glfw.WindowHint(glfw.OpenGLProfile, glfw.OpenGLCoreProfile)
	window, err := glfw.CreateWindow(1, 1, "cipd", nil, nil)
	if err != nil {
		return err
	}
	window.MakeContextCurrent()
	return nil
}
