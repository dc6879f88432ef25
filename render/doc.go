// Package render draws an analysis as pictures: the plot of indexed points,
// and the volume with its features.
//
// Volume pictures need OpenGL, and so a Linux build with the tag gl. Every
// other build returns [ErrNoOpenGL] for them.
//
// The plot follows section 5.1, and the shading section 5.3, of Zhou, Gou and Weiskopf,
// "Continuous Indexed Points for Multivariate Volume Visualization".
package render
