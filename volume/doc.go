// Package volume holds the images that the rest of cipd passes around: a grid
// placed in the patient, and the fields and labels that lie on it.
//
// Positions are RAS millimetres (x to the patient's right, y anterior,
// z superior). Voxels are stored with the first index running fastest.
package volume
