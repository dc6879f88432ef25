// Package painting labels a scan's voxels from a few marks. Three things decide a voxel:
//
//   - Appearance: a kernel logistic regression on its values, their means at three scales, and its local fit.
//   - Place: geodesic distance from the marks (Criminisi, Sharp and Blake, "GeoS: Geodesic Image Segmentation",
//     ECCV 2008). A mark pulls its surroundings, and a feature fades away from its marks.
//   - Its neighbours: total variation, weighted by the image's edges, with the marks as hard constraints
//     (Rudin, Osher and Fatemi, "Nonlinear total variation based noise removal algorithms", Physica D 60, 1992).
package painting
