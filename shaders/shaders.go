// Package shaders holds the GLSL that draws volumes, for WebGL2 in the browser
// and OpenGL 4.1 on the server alike. docs/rendering.md describes the passes.
//
// The files have no #version line. A host puts its own in front, then
// common.glsl, then the file.
package shaders

import (
	"embed"
	"io/fs"
)

//go:embed *.glsl
var files embed.FS

// FS holds the sources, all named *.glsl, in its root.
var FS fs.FS = files
