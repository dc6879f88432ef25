// Package opengl opens an OpenGL 4.1 context without a visible window, and
// runs shaders over textures in it. It is empty unless cipd is built for Linux
// with the tag gl.
package opengl
