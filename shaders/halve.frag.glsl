// The next level of extinction: half the size, filtered by 1 3 3 1 along each axis.
uniform sampler3D source;
uniform float layer;

out vec4 extinction;

void main() {
    vec3 centre = (vec3(gl_FragCoord.xy, layer + 0.5) - float(MARGIN)) * 2.0;
    extinction = vec4(0.0);
    for (int n = 0; n < 8; n++) extinction += sampleAt(source, centre + 0.75 * corner(n)) / 8.0;
}
