// Package render draws an analysis as pictures: the plot of indexed points,
// and the volume with its features.
//
// Volume pictures need OpenGL, and so a Linux build with the tag gl. Every
// other build returns [ErrNoOpenGL] for them.
package render
