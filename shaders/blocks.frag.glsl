// Marks each block of a shape: 0 where there may be matter, else FARTHEST. The unit is 1/255.
uniform sampler3D shape;
uniform float layer;

out vec4 gap;

// Below the eighth that a lone voxel adds to one of the reads.
const float TRACE = 0.08;

void main() {
    vec3 centre = vec3(gl_FragCoord.xy, layer + 0.5) * float(BLOCK) - float(MARGIN);
    float most = 0.0;
    // Each read is the mean of 2×2×2 texels, so eight cover the block.
    for (int n = 0; n < 8; n++) most = max(most, sampleAt(shape, centre + corner(n)).r);
    gap = vec4(most > TRACE ? 0.0 : float(FARTHEST) / 255.0);
}
