// Package analysis turns a scan into continuous indexed points and brushes into labels.
//
// [Run] derives the fields, leaves out the background, fits a line and a plane
// to the values around every voxel, and places each as a point in angle-uniform
// parallel coordinates. The [Result] then gives densities, samples and probes,
// and classifies its voxels by a brush document. The package opens no files.
//
// The method is that of Zhou, Gou and Weiskopf, "Continuous Indexed Points for
// Multivariate Volume Visualization"; docs/method.md has the formulas.
package analysis
