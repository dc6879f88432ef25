// The start of every shader.
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp sampler3D;

// Every derived volume has this many empty texels all round, so that surfaces
// close at the edge of the data and a read beyond it finds nothing.
const int MARGIN = 2;

// A shape volume is above this value inside a structure and below it outside.
const float SURFACE = 0.5;

// Empty space is skipped in blocks of this many texels a side.
const int BLOCK = 4;

// How many blocks away the search for matter gives up.
const int FARTHEST = 6;

// The light is above the eye and to its left, in screen axes.
const vec3 LIGHT = normalize(vec3(-0.3, 0.42, 1.0));

// Interpolates a derived volume at a place given in texels from the corner of its data.
vec4 sampleAt(sampler3D volume, vec3 place) {
    return textureLod(volume, (place + float(MARGIN)) / vec3(textureSize(volume, 0)), 0.0);
}

bool within(ivec3 texel, ivec3 size) {
    return all(greaterThanEqual(texel, ivec3(0))) && all(lessThan(texel, size));
}

// Returns the axes along which data of this size has too few texels to be smoothed into a body.
bvec3 sheetAxes(ivec3 texels) {
    return lessThanEqual(texels, ivec3(3));
}

// Returns the place, in voxels, that a texel of a derived volume takes its value from, or -1 in the margin.
// A last texel that overhangs the data takes its edge, or thinning would lose a single slice.
vec3 sourceOf(vec3 texel, float stride, ivec3 voxels) {
    vec3 centre = texel - float(MARGIN), size = vec3(voxels);
    bool inData = all(greaterThan(centre, vec3(0.0))) && all(lessThan((centre - 0.5) * stride, size));
    return inData ? min(centre * stride, size - 0.5) : vec3(-1.0);
}

// Returns corner n of the cube from -1 to 1.
vec3 corner(int n) {
    return vec3(n & 1, n >> 1 & 1, n >> 2) * 2.0 - 1.0;
}

// Returns the corner of the triangle that covers the viewport.
vec2 coverViewport(int vertex) {
    return vec2(vertex & 1, vertex >> 1) * 4.0 - 1.0;
}

// Returns the screen's right, its up and the direction to the eye, in RAS.
// Azimuth 0 looks at the face and 90 at the left ear; elevation 90 looks down.
// The three are right-handed, so no view is a mirror image.
mat3 cameraAxes(vec2 orbitDegrees) {
    vec2 s = sin(radians(orbitDegrees)), c = cos(radians(orbitDegrees));
    vec3 eye = vec3(-s.x * c.y, c.x * c.y, s.y);
    vec3 right = vec3(-c.x, -s.x, 0.0);
    return mat3(right, cross(eye, right), eye);
}

// Returns the factor by which extinction optimisation scales a sample of
// importance g: 1 / (1 + q·(1 − g)^(2λ)·G), with q = 8 and λ = 2, where G is the
// integral of g² behind it. The idea is that of Ament et al. (2017), as Zhou, Gou and
// Weiskopf use it in their section 5.3; the formula was not checked against Ament's paper.
float extinctionScale(float g, float behind) {
    float slack = (1.0 - g) * (1.0 - g);
    return 1.0 / (1.0 + 8.0 * slack * slack * behind);
}

// The colour behind the subject.
uniform vec3 backdrop;

bool onWhite() {
    return backdrop.r > 0.5;
}

// Pictures hold how far they depart from the backdrop: light on black, and ink on white. So faint things fade
// towards either by the same sums. This turns a colour into such a departure, and back.
vec3 departure(vec3 color) {
    return onWhite() ? 1.0 - min(color, 1.0) : color;
}

// Returns the features over the anatomy over the background, at a place from 0 to 1.
vec4 layered(sampler2D features, sampler2D anatomy, vec2 place) {
    vec4 front = textureLod(features, place, 0.0);
    vec3 back = max(textureLod(anatomy, place, 0.0).rgb, departure(backdrop));
    return vec4(departure(front.rgb + (1.0 - front.a) * back), 1.0);
}
