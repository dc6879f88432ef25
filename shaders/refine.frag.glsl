// Resamples a coarse shape on a finer texture of the same extent, which must start out as zeros.
uniform sampler3D source;
uniform bool painted; // the source has been through restore
uniform vec3 refined; // the finer texture's size
uniform float layer;

out vec4 surface;

void main() {
    vec3 place = vec3(gl_FragCoord.xy, layer + 0.5) / refined;
    if (textureLod(source, place, 0.0).r == 0.0) discard;
    vec2 spline = splineAt(source, place * vec3(textureSize(source, 0)));
    surface = vec4(spline.r + (painted ? added(spline.g) : 0.0));
}
